"""The clique toolbox in `mpc`, where a sparse graph leaves no room for talk from all to all."""

from typing import get_args

import attrs
import numpy as np
import pytest
import trio

from clique_actors import ProtocolError, run
from clique_actors.primitives import SUM, clique
from tests.support import proven_run


@pytest.mark.parametrize("strategy", get_args(clique.Strategy))
def test_a_route_is_one_round_and_one_message_per_word(strategy):
    async def to_the_next(node):
        to = np.full(9, (node.id + 1) % node.n)
        senders, words = await clique.route(node, to, np.arange(9), strategy=strategy)
        return senders.tolist(), words.tolist()

    result = run(to_the_next, "empty:n=60", model="mpc")
    assert result.outputs[1] == ([0] * 9, list(range(9)))
    assert (result.rounds, result.messages) == (1, 540)
    assert (result.routing_rounds, result.fewest_routing_rounds) == (1, 1)


def test_a_route_past_the_limits_stops_at_the_users_line():
    async def too_much(node):
        await clique.route(node, np.full(17, (node.id + 1) % node.n), np.arange(17))

    with pytest.raises(ProtocolError, match=r"(?s)total_capacity is 320.*await clique.route"):
        run(too_much, "empty:n=20", model="mpc")


def test_an_agreement_is_frugal():
    async def count(node):
        return await clique.Courier(node).agree(SUM, 1)

    result = run(count, "empty:n=60", model="mpc")
    assert (result.outputs[7], result.rounds, result.messages) == ([60], 2, 118)


async def sort_input(node):
    keys, ranks, _ = await clique.sort(node, np.array(node.input, dtype=np.int64))
    return keys.tolist(), ranks.tolist(), node.round


@pytest.mark.parametrize(
    ("graph", "counts", "rounds"),
    [
        ("empty:n=1", [3], 6),
        ("empty:n=50", [0] * 50, 6),
        ("empty:n=50", [16] * 50, 6),
        ("path:n=50", [0] * 49 + [800], 6),
        ("path:n=50", [29] * 50, 31),
        ("path:n=50", [800, 0, 601] + [1] * 47, 31),
        ("complete:n=30", [60] * 30, 28),
        pytest.param("gnp:n=700,degree=8", [60] * 700, 31, marks=pytest.mark.slow),
    ],
    ids=lambda value: str(sum(value) if isinstance(value, list) else value),
)
def test_sort(graph, counts, rounds):
    draw = np.random.default_rng(0)
    inputs = [draw.integers(-99, 99, count).tolist() for count in counts]
    result = run(sort_input, graph, model="mpc", inputs=inputs)
    ordered, load = sorted(key for own in inputs for key in own), max(counts)
    for node, (keys, ranks, left_in) in enumerate(result.outputs):
        assert keys == ordered[node * load : (node + 1) * load]
        assert ranks == np.searchsorted(ordered, inputs[node]).tolist()
        assert left_in == result.rounds <= rounds


def test_groups_sort_side_by_side(tmp_path):
    async def by_parity(node):
        group = np.arange(node.id % 2, node.n, 2)
        count = 35 if node.id % 2 else 2
        return (await clique.sort(node, np.arange(count), group=group)).keys.tolist()

    outputs = proven_run(by_parity, "cycle:n=60", tmp_path, model="mpc").outputs
    for parity, count in enumerate((2, 35)):
        assert np.concatenate(outputs[parity::2]).tolist() == sorted([*range(count)] * 30)


@pytest.mark.parametrize(("width", "rounds"), [(3, 35), (9, 61)])
def test_wide_keys_sort_while_most_nodes_wait_and_a_channel_is_busy(width, rounds):
    keys = np.random.default_rng(1).integers(-9, 9, (30, 20, width))

    @attrs.frozen
    class Tick:
        number: int

    async def chat(node):
        ticks = node.channel("ticks", Tick)
        for number in range(20):
            ticks.send((node.id + 1) % node.n, Tick(number))
            await ticks.receive()

    async def sort_and_chat(node):
        async with trio.open_nursery() as nursery:
            nursery.start_soon(chat, node)
            return (await clique.sort(node, keys[node.id])).keys.tolist(), node.round

    result = run(sort_and_chat, "path:n=30", model="mpc")
    shares, left_in = zip(*result.outputs, strict=True)
    assert np.concatenate(shares).tolist() == sorted(keys.reshape(-1, width).tolist())
    assert set(left_in) == {result.rounds}
    assert result.rounds <= rounds
