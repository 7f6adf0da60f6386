"""The policies `drop` and `queue`."""

import pytest

from clique_actors import replay, run
from tests.support import proven_run


async def flood(node, *, wait):
    for word in range(3):
        node.send(0, word)
    node.broadcast(9)
    heard = []
    while node.round < wait:
        heard += [(node.round, sender, words[0]) for sender, words in await node.receive(wait)]
    return heard


def from_others(result):
    return [[m for m in heard if m[1] != node] for node, heard in enumerate(result.outputs)]


def test_queue_delivers_everything_later_and_in_order(tmp_path):
    model = {"name": "ncc", "overflow": "queue", "node_capacity": 4}
    result = proven_run(flood, "empty:n=10", tmp_path, model=model, params={"wait": 99})
    heard = from_others(result)
    for sender in range(1, 10):
        assert [word for _, src, word in heard[0] if src == sender] == [0, 1, 2, 9]
    assert [len(messages) for messages in heard] == [36] + [9] * 9
    assert (result.messages, result.dropped) == (117, 0)
    assert (result.max_link_load, result.max_node_load) == (1, 4)
    assert replay(tmp_path / "proof.jsonl", protocol=flood)


def test_a_queue_drains_and_is_paid_for_after_the_last_return(tmp_path):
    model = {"overflow": "queue"}
    result = proven_run(flood, "empty:n=2", tmp_path, model=model, params={"wait": 0})
    assert (result.rounds, result.messages) == (4, 5)


def test_drop_delivers_a_seeded_subset(tmp_path):
    choices = {"model": {"name": "ncc", "overflow": "drop"}, "params": {"wait": 2}}
    result = proven_run(flood, "empty:n=40", tmp_path, **choices)
    assert result.messages == sum(map(len, from_others(result)))
    assert result.messages + result.dropped == 39 * 3 + 40 * 39
    assert (result.max_link_load, result.max_node_load) == (1, 24)
    assert run(flood, "empty:n=40", **choices).outputs == result.outputs
    assert run(flood, "empty:n=40", seed=1, **choices).outputs != result.outputs


@pytest.mark.parametrize("overflow", ["drop", "queue"])
def test_a_policy_changes_nothing_within_the_limits(overflow):
    relaxed, strict = (run("lotker-mst", "karate", model=m) for m in ({"overflow": overflow}, None))
    assert (relaxed.outputs, relaxed.spans) == (strict.outputs, strict.spans)
