"""The policies `drop` and `queue`."""

from collections import Counter

import numpy as np
import pytest

from clique_actors import replay, run
from clique_actors.fabric._wire import network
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


@pytest.mark.parametrize("settings", [{}, {"link_capacity": 3}, {"node_capacity": 2}], ids=str)
def test_a_long_queue_passes_what_a_plain_one_would(settings):
    n, rng = 4, np.random.default_rng(1)
    sends = [rng.integers(n, size=rng.choice([0, 2, 150])).tolist() for _ in range(12)]

    async def talk(node):
        heard = []
        for round, targets in enumerate(sends if node.id < 2 else []):
            node.send_many(targets, 1000 * round + np.arange(len(targets)))
            heard += [(node.round + 1, *message) for message in await node.next_round()]
        while node.round < 2000:
            inbox = await node.receive(2000)
            heard += [(node.round, *message) for message in inbox]
        return [
            (src, word) + (() if node.id < 2 else (at,))
            for at, src, (word,) in heard
            if src != node.id
        ]

    expected, queue, round = [[] for _ in range(n)], [], 0
    while queue or round < len(sends):
        for src in (0, 1) if round < len(sends) else ():
            queue += [(src, to, 1000 * round + k) for k, to in enumerate(sends[round]) if to != src]
        round, passing = round + 1, queue
        for key, most in ((lambda m: m[:2], "link_capacity"), (lambda m: m[0], "node_capacity")):
            seen, limit = Counter(), settings.get(most, 1 if most == "link_capacity" else 99)
            passing = [m for m in passing if seen.update([key(m)]) or seen[key(m)] <= limit]
        seen, limit = Counter(), settings.get("node_capacity", 99)
        passing = [m for m in passing if seen.update([m[1]]) or seen[m[1]] <= limit]
        queue = [m for m in queue if m not in passing]
        for src, to, word in sorted(passing, key=lambda m: m[0]):
            expected[to].append((src, word) + (() if to < 2 else (round,)))
    assert run(talk, f"empty:n={n}", model={"overflow": "queue", **settings}).outputs == expected


def test_a_round_looks_at_only_a_small_part_of_a_long_queue(monkeypatch):
    looked_at, admit = [], network.admit
    monkeypatch.setattr(
        network, "admit", lambda own, *rest: looked_at.append(len(own)) or admit(own, *rest)
    )

    async def burst(node):
        if node.id:
            node.send_many([0] * 900, range(900))

    assert run(burst, "empty:n=2", model={"overflow": "queue"}).rounds == 900
    assert max(looked_at) < 40


@pytest.mark.parametrize(
    ("is_still_there", "lost", "crashed", "heard"),
    [(False, 0, [], [1, 2, 3]), (True, 1, [1], [1, 2, 3])],
    ids=["returned", "crashes"],
)
def test_a_crash_cuts_only_what_its_node_sends_in_that_round(
    tmp_path, is_still_there, lost, crashed, heard
):
    async def talk(node):
        words = []
        if node.id == 1:
            node.send_many([0, 0, 0], [1, 2, 3])
            if is_still_there:
                await node.next_round()
                node.send(0, 4)
                await node.next_round()
        while node.id == 0 and node.round < 5:
            words += [word for _, (word,) in await node.next_round()]
        return words

    choices = {"model": {"overflow": "queue"}, "faults": {"crash": "1@2:2"}}
    result = proven_run(talk, "empty:n=3", tmp_path, **choices)
    assert (result.lost, result.crashed, result.outputs[0]) == (lost, crashed, heard)
