"""What a trace holds, and that writing one never costs another."""

import gzip
import os
import subprocess
import sys

import numpy as np
import pytest

from clique_actors import InputError, audit, replay, run
from tests.replay.test_replay import ends_badly
from tests.support import records


@pytest.mark.parametrize("name", ["t.jsonl", "t.jsonl.gz"])
@pytest.mark.medium
def test_the_same_scenario_gives_the_same_bytes_in_any_process_and_folder(tmp_path, name):
    source = """
async def chat(node):
    with node.span(f"step-{node.id % 3}"):
        node.log.info("drew", words={"b", "a", str(node.id)}, thing=object())
        node.send_many(node.neighbors, node.rng.integers(99, size=len(node.neighbors)))
        return {str(sender) for sender, _ in await node.next_round()}
"""
    traces = []
    for hash_seed in ("1", "2"):
        folder = tmp_path / hash_seed
        folder.mkdir()
        (folder / "chat.py").write_text(source)
        (folder / "g.txt").write_text("a b 1\nb c 2.5\nc a 3\nd a 1\n")
        (folder / "s.toml").write_text('protocol = "chat.py:chat"\ngraph = "g.txt"\nseed = 3\n')
        command = [sys.executable, "-m", "clique_actors", "run", folder / "s.toml"]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        subprocess.run([*command, "--trace", folder / name], env=environment, check=True)
        traces.append((folder / name).read_bytes())
    assert traces[0] == traces[1]
    assert str(tmp_path).encode() not in (gzip.decompress if "gz" in name else bytes)(traces[0])


def test_records(tmp_path):
    async def talk(node):
        log = node.log.bind(type="kept")
        with node.span("hello"):
            node.send(node.id, 0)
            if node.id == 0:
                node.broadcast(2**62 + 1, 5)
            await node.receive(until=3)
            await node.receive(until=3)
            log.info("woke", heard=np.arange(2))
        return 2**80 + node.id

    path = tmp_path / "t.jsonl"
    result = run(talk, "path:n=2", model={"word_bits": 63}, trace=path)
    header, opened, round, closed, event, _, returned, last = records(path)
    assert (header["format"], header["version"], header["n"]) == ("clique-trace", 2, 2)
    assert [(s["action"], s["round"]) for s in (opened, closed)] == [("open", 0), ("close", 3)]
    columns = [round[key] for key in ("round", "messages", "src", "dst", "size", "words")]
    assert columns == [1, 1, [0], [-1], [2], [2**62 + 1, 5]]
    assert event == {
        "type": "event",
        "round": 3,
        "node": 0,
        "span": "hello",
        "level": "info",
        "event": "woke",
        "type_": "kept",
        "heard": [0, 1],
    }
    assert returned["values"] == [2**80, 2**80 + 1]
    assert last == {"type": "result", **result.as_dict()}
    assert replay(path, protocol=talk)


def test_inputs_and_parameters_come_back_with_their_types(tmp_path):
    async def describe(node, *, option):
        return repr((node.input, option))

    inputs = [np.eye(2, dtype=np.int8), {(1, 2): {3}, "$": b"x"}, [float("inf"), np.int64(4)]]
    path = tmp_path / "t.jsonl"
    run(describe, "empty:n=3", inputs=inputs, params={"option": (range(3), 2**99)}, trace=path)
    assert replay(path, protocol=describe).findings == []
    with pytest.raises(InputError, match="cannot hold an input or parameter of type object"):
        run(describe, "empty:n=3", params={"option": object()}, trace=path)


def test_an_interrupted_run_leaves_a_trace_and_spares_the_old_one(trace):
    good = trace.read_bytes()
    with pytest.raises(KeyboardInterrupt):
        run(ends_badly, "empty:n=3", params={"how": "interrupt"}, trace=trace)
    assert trace.read_bytes() == good
    verdict = audit(f"{trace}.partial")
    assert (verdict.findings, "interrupted" in verdict.notes[0]) == ([], True)


@pytest.mark.parametrize("exists", [False, True])
def test_two_runs_with_one_trace_leave_a_whole_one(tmp_path, exists):
    trace = tmp_path / "t.jsonl"
    if exists:
        run("boruvka-mst", "path:n=2", trace=trace)

    async def with_another_run_inside(node):
        for round in range(3):
            if (node.id, round) == (0, 1):
                assert run("lotker-mst", "karate", trace=trace).verified
                assert audit(trace).complete
            node.broadcast(round)
            await node.next_round()

    run(with_another_run_inside, "empty:n=9", trace=trace)
    verdict = audit(trace)
    assert (verdict.findings, verdict.complete, list(tmp_path.iterdir())) == ([], True, [trace])
