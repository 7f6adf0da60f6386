"""Message loss, crashes and partitions."""

import json
import subprocess
import sys

import pytest
import trio

from clique_actors import InputError, ProtocolError, audit, replay, run
from clique_actors.primitives import ncc
from clique_actors.testing import assert_conforms
from clique_actors.tracing import _lines
from tests.support import records, rewrite


async def roll_call(node, *, rounds=3):
    """Whom the node heard in each round."""
    heard = []
    for _ in range(rounds):
        node.broadcast(node.id)
        heard.append((await node.next_round()).senders.tolist())
    return heard


@pytest.mark.parametrize("model", ["clique", "congest", "broadcast"])
def test_loss_is_drawn_from_the_seed_and_spares_a_nodes_own_copy(model):
    choices = {"model": model, "faults": {"loss": 0.25}}
    result = assert_conforms(roll_call, "complete:n=30", nodes=[0, 7], **choices)
    arrived = sum(len(senders) - 1 for own in result.outputs for senders in own)
    assert result.messages == arrived + result.lost == 3 * 30 * 29
    assert abs(result.lost / result.messages - 0.25) < 0.03
    assert all(node in senders for node, own in enumerate(result.outputs) for senders in own)
    assert result.outputs[0][0] != result.outputs[0][1]
    assert run(roll_call, "complete:n=30", **choices).outputs == result.outputs
    assert run(roll_call, "complete:n=30", seed=1, **choices).outputs != result.outputs


def test_equal_messages_on_one_link_have_their_own_luck():
    async def repeat(node):
        node.send_many([1 - node.id] * 400, [5] * 400)
        return len(await node.next_round())

    result = run(repeat, "empty:n=2", model={"link_capacity": 400}, faults={"loss": 0.5})
    assert all(160 < count < 240 for count in result.outputs)
    assert run(roll_call, "empty:n=2", faults={"loss": 1}).outputs == [[[0]] * 3, [[1]] * 3]


@pytest.mark.parametrize(
    ("crash", "heard_by_0", "heard_by_2", "lost"),
    [
        ("1@1", [], [], 0),
        ("1@3", [1, 2], [1, 2], 0),
        ({1: 2}, [1], [1], 0),
        ("1@2:2", [1], [1, 2], 1),
        ("1@4", [1, 2, 3], [1, 2, 3], 0),
    ],
)
def test_a_crashed_node_falls_silent_and_returns_none(crash, heard_by_0, heard_by_2, lost):
    result = assert_conforms(roll_call, "empty:n=3", faults={"crash": crash})
    assert (result.outputs[1], result.crashed, result.lost) == (None, [1], lost)
    for node, expected in ((0, heard_by_0), (2, heard_by_2)):
        assert [at + 1 for at, own in enumerate(result.outputs[node]) if 1 in own] == expected


def test_a_node_that_has_finished_does_not_crash():
    result = assert_conforms(roll_call, "empty:n=3", faults={"crash": "1@5"})
    assert (result.crashed, result.rounds, len(result.outputs[1])) == ([], 3, 3)


@pytest.mark.parametrize("way", ["sleeps", "shields", "last words", "nursery"])
def test_no_node_outlives_its_crash(way):
    async def stubborn(node):
        if node.id == 0:
            return [list(await node.receive(until=50)), node.round]
        with node.span("doomed"), trio.CancelScope(shield=way == "shields"):
            try:
                async with trio.open_nursery() as nursery:
                    if way == "nursery":
                        nursery.start_soon(trio.sleep, 20)
                    await node.receive(until=30)
            finally:
                if way == "last words":
                    node.send(0, 1)
                    raise ValueError

    result = run(stubborn, "empty:n=2", faults={"crash": "1@10"})
    assert (result.outputs, result.crashed, result.messages) == ([[[], 50], None], [1], 0)
    assert result.spans[0].rounds == 9


def test_nor_does_one_that_swallows_everything(write):
    source = "async def go(node):\n while True:\n  try: await node.next_round()\n  except: pass\n"
    choices = f"--protocol {write('p.py', source)}:go --graph empty:n=1 --crash 0@5 --json"
    command = [sys.executable, "-m", "clique_actors", "run", *choices.split()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, json.loads(done.stdout)["rounds"]) == (0, 4)


def test_a_random_share_is_recorded_as_it_was_drawn():
    faults = {"crash": ["25%@1-3:random", "0@2"]}
    result = assert_conforms(roll_call, "empty:n=20", faults=faults, nodes=range(5))
    assert (len(result.crashed), result.crashed[0]) == (6, 0)
    assert 0 < result.lost < 5 * 19
    assert run(roll_call, "empty:n=20", faults=result.faults).outputs == result.outputs
    assert run(roll_call, "empty:n=20", faults=faults, seed=1).crashed != result.crashed


@pytest.mark.parametrize(
    ("partition", "round_2", "is_lasting"),
    [
        ("0-1@2", [[0, 1], [0, 1], [2, 3], [2, 3]], False),
        ("0/2,3@2-3", [[0, 1], [0, 1, 2, 3], [1, 2, 3], [1, 2, 3]], True),
        ("0/3@2-:one-way", [[0, 1, 2, 3]] * 3 + [[1, 2, 3]], True),
    ],
)
def test_a_partition_holds_for_its_rounds(partition, round_2, is_lasting):
    result = assert_conforms(roll_call, "empty:n=4", faults={"partition": partition})
    first, second, third = map(list, zip(*result.outputs, strict=True))
    assert (first, second) == ([[0, 1, 2, 3]] * 4, round_2)
    assert third == (second if is_lasting else first)


def test_losses_survive_a_round_that_is_written_in_parts(tmp_path, monkeypatch):
    monkeypatch.setattr(_lines, "PART_MESSAGES", 3)
    model = {"name": "ncc", "node_capacity": 4, "overflow": "queue"}
    for choices in ({}, {"model": model}):
        run(roll_call, "empty:n=8", faults={"loss": 0.3}, trace=tmp_path / "t.jsonl", **choices)
        assert audit(tmp_path / "t.jsonl")
        for node in (None, "all"):
            assert replay(tmp_path / "t.jsonl", node=node, protocol=roll_call)


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        (lambda lines: lines[1].update(lost=lines[1]["lost"][2:]), "the lost messages are not"),
        (lambda lines: lines[0]["faults"].update(crash=["1@2"]), "node 1 sends after its crash"),
        (lambda lines: lines[-1].update(lost=0), "the result gives lost as 0"),
        (lambda lines: lines[-1].update(crashed=[]), "the result gives crashed as []"),
    ],
)
def test_the_audit_recounts_the_faults(tmp_path, edit, said):
    trace = tmp_path / "t.jsonl"
    run(roll_call, "empty:n=6", faults={"loss": 0.5, "crash": "1@3"}, trace=trace)
    edit(lines := records(trace))
    rewrite(trace, lines)
    assert said in " ".join(audit(trace).findings)


@pytest.mark.parametrize("overflow", ["error", "drop", "queue"])
def test_a_late_send_cannot_pose_as_a_queued_one(tmp_path, overflow):
    trace = tmp_path / "t.jsonl"
    run(roll_call, "empty:n=2", model={"overflow": overflow}, faults={"crash": "1@3"}, trace=trace)
    lines = records(trace)
    lines[0]["faults"]["crash"] = ["1@2"]
    lines[2]["offered"] = {key: lines[2][key][:1] for key in ("src", "dst", "size", "words")}
    rewrite(trace, lines)
    assert "round 2: node 1 sends after its crash" in audit(trace).findings


def test_what_a_crashed_node_has_left_in_a_queue_still_goes_out():
    async def burst(node):
        if node.id:
            node.send_many([0, 0, 0], [7, 8, 9])
        return [words for _ in range(3) for _, words in await node.next_round()]

    choices = {"model": {"overflow": "queue"}, "faults": {"crash": "1@2"}}
    assert assert_conforms(burst, "empty:n=2", **choices).outputs == [[(7,), (8,), (9,)], None]


def test_faults_are_blamed_only_once_one_has_struck():
    with pytest.raises(ProtocolError, match="max_rounds is 3") as caught:
        run("bfs", "path:n=5", faults={"crash": "4@99"}, max_rounds=3)
    assert "fault-tolerant" not in str(caught.value)
    with pytest.raises(ProtocolError, match=r"(?s)not fault-tolerant.*raise max_rounds, or leave"):
        run("bfs", "path:n=5", faults={"crash": "4@1"}, max_rounds=3)


def test_a_judge_can_ask_who_crashed():
    def judge(graph, outputs, inputs, params, crashed):
        return None if crashed == [2] else f"it was told {crashed}"

    assert run(roll_call, "empty:n=3", problem=judge, faults={"crash": "2@1"}).verified
    assert run(roll_call, "empty:n=3", problem=judge).mistake == "it was told []"


def test_a_stuck_run_names_its_faults():
    async def count(node):
        await node.next_round()
        return await ncc.total(node, 1)

    async def wait(node):
        node.send(1 - node.id, 1)
        await node.receive()

    with pytest.raises(ProtocolError, match="Did not: node 1 crashed"):
        run(count, "empty:n=3", faults={"crash": "1@1"})
    with pytest.raises(ProtocolError, match="Faults have lost 2 messages"):
        run(wait, "empty:n=2", faults={"loss": 1})


@pytest.mark.parametrize("protocol", ["lotker-mst", "boruvka-mst", "ncc-kkt-mst", "ghs-mst"])
@pytest.mark.parametrize("flags", ["--loss 0.3", "--crash 0@2", "--partition 0-9@1-"])
def test_a_shipped_protocol_says_that_it_is_not_fault_tolerant(clique, protocol, flags):
    outcome = clique("run", "--protocol", protocol, "--graph", "karate", *flags.split())
    warning, *_, error = outcome.err.splitlines()
    assert outcome.status == 1
    assert all(f"{protocol} is not fault-tolerant" in line for line in (warning, error))


def test_flags_and_scenarios_give_the_same_faults(clique, write):
    scenario = """protocol = "flood-consensus"
graph = "empty:n=6"
[faults]
loss = 0.5
crash = ["1@2", "3@1:0"]
partition = "0@1-2"
"""
    flags = "--protocol flood-consensus --graph empty:n=6 --crash 1@2 --crash 3@1:0 --loss 0"
    by_flags = clique("run", *flags.split(), "--partition", "0@1-2", "--json")
    assert by_flags == clique("run", write("s.toml", scenario), "--loss", 0, "--json")
    assert '"crashed": [1, 3]' in by_flags.out
    assert "tolerates only crashes, and this run has partitions" in by_flags.err


@pytest.mark.parametrize(
    ("faults", "said"),
    [
        ({"los": 0.1}, "did you mean 'loss'"),
        ({"loss": 1.5}, "loss is a probability"),
        ({"loss": float("nan")}, "loss is a probability"),
        ({"loss": 10**400}, "loss is a probability"),
        ({"loss": "0.1"}, "loss is a probability"),
        ({"crash": "3"}, "a crash is written ID@ROUND"),
        ({"crash": [3]}, "a crash is written ID@ROUND"),
        ({"crash": "4@1"}, "must name ids from 0 to 3"),
        ({"crash": "1@0"}, "must name rounds from 1 on"),
        ({"crash": ["1@1", "0-2@2"]}, "is the second of node 1"),
        ({"crash": "150%@1"}, "needs 6 nodes, but 4 are left"),
        ({"partition": "0-1"}, "a partition is written"),
        ({"partition": "0-1@5-2"}, "in ascending order"),
        (0.1, "faults are a dict"),
    ],
)
def test_bad_faults_are_refused(faults, said):
    with pytest.raises(InputError, match=said):
        run(roll_call, "empty:n=4", faults=faults)


def test_check_skips_the_graphs_that_lack_a_named_node(clique, write):
    source = "async def go(node):\n    await node.next_round()\n"
    protocol = ["--protocol", f"{write('p.py', source)}:go"]
    assert "on 1 graph" in clique("check", *protocol, "--crash", "60@1").out
    refused = clique("check", *protocol, "--crash", "65@1")
    assert (refused.status, "must name ids from 0 to 64" in refused.err) == (2, True)
