"""Running a trace again, whole or one node alone, catches tampering and cheating."""

import gzip
import os
import subprocess
import sys

import pytest

from clique_actors import ProtocolError, audit, replay, run
from clique_actors.replay import _scripts
from tests.support import ROOT, records, rewrite, tamper


@pytest.mark.parametrize("path", sorted(ROOT.glob("traces/*")), ids=lambda path: path.name)
def test_shipped_traces_replay(clique, path):
    header = next(iter(gzip.decompress(path.read_bytes()).splitlines()))
    protocol = ROOT / "scenarios" / "max_degree.py"
    own = ["--protocol", f"{protocol}:max_degree"] if b"max_degree.py" in header else []
    for flags in ([], ["--audit", "--node", 1]):
        outcome = clique("replay", path, *own, *flags)
        assert (outcome.status, outcome.err) == (0, "")


def test_one_changed_word_fails_replay_and_audit(clique, trace):
    def change(record):
        record["words"][0] += 1

    record = tamper(trace, "round", change, 2)
    outcome = clique("replay", trace)
    assert outcome.status == 1
    link, words = f"{record['src'][0]} → {record['dst'][0]}", record["words"][: record["size"][0]]
    assert f"round {record['round']}, link {link}: the trace has {words}" in outcome.out
    assert not replay(trace, node=record["src"][0])
    assert "digest" in audit(trace).findings[0]


@pytest.mark.parametrize("kind", ["round", "return"])
@pytest.mark.parametrize("last", [False, True])
def test_a_removed_record_fails_replay(trace, kind, last):
    lines = records(trace)
    lines.remove([line for line in lines if line["type"] == kind][-last])
    rewrite(trace, lines)
    assert not replay(trace)
    assert not all(replay(trace, node=node) for node in range(3))


def test_a_changed_result_fails_replay(trace):
    tamper(trace, "result", lambda record: record.update(weight="1"))
    assert "gives weight as '1'" in replay(trace).findings[0]


def test_a_shared_variable_fails_the_replay_of_one_node(clique, write):
    source = """
degrees = []
async def cheat(node):
    degrees.append(len(node.neighbors))
    await node.next_round()
    return max(degrees)
"""
    protocol = ["--protocol", f"{write('cheat.py', source)}:cheat"]
    assert clique("run", *protocol, "--graph", "karate", "--trace", "t.jsonl").status == 0
    assert clique("replay", "t.jsonl", *protocol).status == 0
    outcome = clique("replay", "t.jsonl", *protocol, "--node", 2)
    assert outcome.status == 1
    assert "node 2 returned 17 after round 1 in the trace, but returned 10" in outcome.out


def test_a_trace_never_runs_the_code_it_names(clique, write, trace):
    bomb = write("bomb.py", "open('ran', 'w').close()\nasync def go(node): pass\n")
    for kind in ("header", "result"):
        tamper(trace, kind, lambda record: record.update(protocol=f"{bomb}:go"))
    outcome = clique("replay", trace)
    assert (outcome.status, "--protocol" in outcome.err) == (2, True)
    assert clique("replay", trace, "--audit").status == 0
    assert not os.path.exists("ran")


def test_level_rounds_replays_by_digest_but_cannot_be_audited(clique, tmp_path):
    path = tmp_path / "t.jsonl"
    run("boruvka-mst", "karate", trace=path, trace_level="rounds")
    assert replay(path)
    assert (
        clique("replay", path, "--audit").status == clique("replay", path, "--node", 0).status == 2
    )
    assert "words" not in tamper(path, "round", lambda record: record.update(digest="0"), 1)
    assert "with digest 0" in replay(path).findings[0]


async def ends_badly(node, *, how):
    for _ in range(3):
        node.send((node.id + 1) % node.n, node.round)
        await node.next_round()
    if node.id == 1:
        if how == "interrupt":
            raise KeyboardInterrupt
        node.send_many([0] * (how == "limit") * 2, [1] * (how == "limit") * 2)
        node.check("ratio", 1 / (how != "exception"), 1)
    await node.receive()


@pytest.mark.parametrize("how", ["limit", "exception", "deadlock"])
def test_a_failed_run_leaves_a_trace_that_fails_in_the_same_way(tmp_path, how):
    path = tmp_path / "t.jsonl"
    with pytest.raises(ProtocolError) as caught:
        run(ends_badly, "empty:n=3", params={"how": how}, trace=path)
    error = records(path)[-1]["error"]
    assert (error["round"], error["file"], error["kind"]) == (
        4,
        "test_replay.py",
        caught.value.kind,
    )
    assert "9 messages" in audit(path).summary
    assert audit(path)
    for node in (None, caught.value.node, 2):
        verdict = replay(path, protocol=ends_badly, node=node)
        assert verdict.findings == []
        assert (verdict.failure is None) == (node == 2)


@pytest.mark.parametrize(("flags", "seen"), [([], "(5, 0)"), (["--round", "2"], "(5, 2)")])
@pytest.mark.medium
def test_pdb_stops_inside_the_node(trace, flags, seen):
    command = [sys.executable, "-m", "clique_actors", "replay", trace, "--node", "5", "--pdb"]
    for last, ending in (("continue", "replay matches"), ("quit", "(Pdb)")):
        typed = f"p (node.id, node.round)\nwhere\n{last}\n"
        done = subprocess.run([*command, *flags], input=typed, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        assert seen in done.stdout
        assert "_lotker.py" in done.stdout
        assert ending in done.stdout.splitlines()[-1]


def test_a_node_that_failed_only_through_shared_state_differs_when_alone(clique, write):
    source = """
seen = set()
async def go(node):
    seen.add(node.id)
    await node.next_round()
    assert node.id != 1 or len(seen) == 1
    await node.next_round()
"""
    protocol = ["--protocol", f"{write('p.py', source)}:go"]
    assert clique("run", *protocol, "--graph", "empty:n=3", "--trace", "t.jsonl").status == 1
    assert "alone it does not" in clique("replay", "t.jsonl", *protocol, "--node", 1).out
    assert clique("replay", "t.jsonl", *protocol, "--node", 2).status == 0


@pytest.mark.parametrize("words", [[2**40], [1, 1]])
def test_nodes_whose_faults_the_trace_does_not_show_still_match(tmp_path, words):
    async def faulty(node):
        node.send_many([(node.id + 1) % 3] * len(words), words)

    path = tmp_path / "t.jsonl"
    with pytest.raises(ProtocolError):
        run(faulty, "empty:n=3", trace=path)
    assert [replay(path, node=node, protocol=faulty).findings for node in range(3)] == [[]] * 3


def test_a_large_trace_is_read_for_some_nodes_at_a_time(tmp_path, monkeypatch):
    path = tmp_path / "t.jsonl"
    run("flood-consensus", "complete:n=6", faults={"loss": 0.2}, trace=path)

    def turns():
        groups = list(_scripts.scripts_for(path, range(6)))
        return len(groups), [
            (node, turn.round, turn.sent.dst.tolist(), turn.mail.src.tolist())
            for scripts in groups
            for node in scripts.nodes
            for turn in scripts.turns_of(node, hears_itself=False)
        ]

    groups, whole = turns()
    monkeypatch.setattr(_scripts, "_MOST_KEPT_WORDS", 1)
    assert (groups, turns()) == (1, (6, whole))
    assert len(whole) >= 6
