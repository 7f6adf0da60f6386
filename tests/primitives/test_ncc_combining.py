"""`ncc.combine` against a sequential sum."""

from collections import defaultdict

import attrs
import numpy as np
import pytest

from clique_actors import NodeId, ProtocolError, Wide, run
from clique_actors.primitives import MAX, MIN_BY_KEY, SUM, Records, ncc
from tests.primitives.sizes import every_costly_size, in_step, trials

DETOURS = "detours of combine"


async def add_up(node):
    to, keys, words = map(np.array, node.input)
    groups, sums = await ncc.combine(node, to, words.reshape(-1, 2), SUM, keys=keys)
    return list(zip(groups.tolist(), sums.tolist(), strict=True))


def sequential_sums(inputs):
    sums = [defaultdict(lambda: np.zeros(2, int)) for _ in inputs]
    for own in inputs:
        for to, key, row in zip(*own, strict=True):
            sums[to][key] += row
    return [[(key, own[key].tolist()) for key in sorted(own)] for own in sums]


def drawn(n, rng, targets, keys, most=12):
    counts = rng.integers(most + 1, size=n)
    return [
        [
            rng.choice(targets, count).tolist(),
            rng.choice(keys, count).tolist(),
            rng.integers(-9, 10, (count, 2)).tolist(),
        ]
        for count in counts
    ]


@every_costly_size
def test_each_group_gets_the_sum_of_its_rows(n, tmp_path):
    kinds = [(n, [0]), ([n - 1], n), (min(n, 3), [-5, 0, n, 60_000])]
    for (targets, keys), (_, rng) in zip(kinds, trials(n), strict=True):
        inputs = drawn(n, rng, targets, keys)
        assert in_step(add_up, inputs, tmp_path) == sequential_sums(inputs)


@pytest.mark.parametrize("capacity", [4, 5, 9])
def test_a_small_capacity_only_takes_longer(capacity):
    inputs = drawn(40, np.random.default_rng(capacity), 40, 3)
    result = run(
        add_up, "empty:n=40", model={"name": "ncc", "node_capacity": capacity}, inputs=inputs
    )
    assert result.outputs == sequential_sums(inputs)


def test_many_keys_for_one_target_take_a_detour():
    n, keys = 100, list(range(64))
    inputs = [[[(node + 37) % n] * 64, keys, [[key, node] for key in keys]] for node in range(n)]
    result = run(add_up, f"empty:n={n}", model="ncc", inputs=inputs)
    assert result.outputs == sequential_sums(inputs)
    assert result.tallies[DETOURS] == 1
    assert result.rounds < 2 * len(keys), "no better than sending straight"


GROUPS = {
    "random targets": lambda node: (node.rng.choice(node.n, 32, replace=False), 0),
    "the first 32 targets": lambda node: (np.arange(32), 0),
    "the same targets, spread out": lambda node: (7 * np.arange(32), 0),
    "the next 32 nodes": lambda node: ((node.id + 1 + np.arange(32)) % node.n, 0),
    "32 keys of one target": lambda node: (np.full(32, 5), np.arange(32)),
}


@pytest.mark.parametrize("groups", GROUPS.values(), ids=GROUPS)
def test_32_groups_per_node_cost_little_more_than_one(groups):
    async def count_members(node):
        to, keys = groups(node)
        return (await ncc.combine(node, to, np.ones(32, int), SUM, keys=keys)).words.sum()

    result = run(count_members, "empty:n=250", model="ncc")
    assert sum(result.outputs) == 32 * 250
    assert result.rounds <= 30


@attrs.frozen
class Bid:
    price: Wide
    bidder: NodeId


def test_records_come_back_as_records():
    async def lowest_bids(node):
        bids = Records[Bid].of(price=[2**31 + (node.id - 7) ** 2, 2**31 - node.id], bidder=node.id)
        return list((await ncc.combine(node, [0, 1], bids, MIN_BY_KEY)).words)

    outputs = run(lowest_bids, "empty:n=40", model="ncc").outputs
    assert outputs == [[Bid(2**31, 7)], [Bid(2**31 - 39, 39)]] + [[]] * 38


@pytest.mark.parametrize(
    ("to", "words", "keys", "cause"),
    [
        ([9], [1], None, "to"),
        ([0, 1], [1], None, "to must have shape"),
        ([0], [1], [1, 2], "keys must have shape"),
        ([0], [1], [0.5], "keys"),
    ],
)
def test_bad_arguments_are_named(to, words, keys, cause):
    async def careless(node):
        await ncc.combine(node, to, words, MAX, keys=keys)

    with pytest.raises(ProtocolError, match=cause) as caught:
        run(careless, "empty:n=5", model="ncc")
    assert caught.value.file == __file__
