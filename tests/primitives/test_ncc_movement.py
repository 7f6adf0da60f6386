"""Scans, routing, sorting, and balancing, against sequential versions."""

import numpy as np
import pytest

from clique_actors import ProtocolError, run
from clique_actors.primitives import MAX, SUM, ncc
from clique_actors.primitives.internal._colouring import colour_edges
from tests.primitives.sizes import every_costly_size, every_size, in_step, sorted_shares, trials


def capacity(n):
    return max(4, 4 * (n - 1).bit_length())


async def scans(node):
    value = node.input
    sums = await ncc.prefix_sum(node, value), await ncc.total(node, value)
    return *sums, await ncc.maximum(node, value), await ncc.everyone(node, value != -9)


@every_size
def test_scans(n, tmp_path):
    for trial, rng in trials(n):
        values = (rng.integers(-9, 9, n) * (rng.random(n) < [1, 0.1, 0][trial])).tolist()
        expected = [(sum(values[:i]), sum(values), max(values), -9 not in values) for i in range(n)]
        assert in_step(scans, values, tmp_path) == expected


@pytest.mark.parametrize(
    ("n", "capacity", "rounds"), [(21, 20, 1), (41, 20, 2), (200, 32, 3), (91, 6, 4), (200, 6, 5)]
)
def test_a_scan_sends_a_few_messages_per_node(n, capacity, rounds):
    async def count(node):
        return await ncc.total(node, 1)

    result = run(count, f"empty:n={n}", model={"name": "ncc", "node_capacity": capacity})
    assert (set(result.outputs), result.rounds) == ({n}, rounds)
    assert result.messages <= 2 * n + (2 * capacity + 1) ** 2


@pytest.mark.parametrize("n", [1, 3, 9, 20, 45, 70])
def test_agreeing_on_negative_counts_does_not_overlook_the_silent_zeros(n, tmp_path):
    async def agreeing(node):
        lowest = await ncc.agree(node, MAX, -node.id)
        last = await ncc.agree(node, MAX, node.id + 1 - node.n)
        return (
            lowest
            + last
            + await ncc.agree(node, MAX, -1 - node.id)
            + await ncc.agree(node, SUM, -node.id)
        )

    outputs = in_step(agreeing, [None] * n, tmp_path, {"name": "ncc", "node_capacity": 4})
    assert outputs == [[0, 0, -1, -sum(range(n))]] * n


async def routing(node, load, strategy="auto"):
    to, words = node.input
    return [
        array.tolist() for array in await ncc.route(node, to, words, load=load, strategy=strategy)
    ]


def assert_routed(to, rng, folder, load, width=1, **params):
    inputs = [(own, rng.integers(-999, 999, (len(own), width))) for own in to]
    expected = [[[], []] for _ in to]
    for sender, (own, words) in enumerate(inputs):
        for receiver, row in zip(own, words.tolist(), strict=True):
            expected[receiver][0].append(sender)
            expected[receiver][1].append(row)
    assert in_step(routing, inputs, folder, load=load, **params) == expected


def pattern(n, load, kind, rng):
    """Each node gets `load` records: from one node, from all over, or from a few neighbours."""
    if kind == 0:
        return rng.permutation(n)[:, None].repeat(load, axis=1)
    if kind == 1:
        return np.transpose([rng.permutation(n) for _ in range(load)])
    return (np.arange(n)[:, None] + np.arange(load) // 3) % n


@every_size
def test_routing_a_declared_load(n, tmp_path):
    for kind, rng in trials(n):
        load = [capacity(n), capacity(n) // 2, int(rng.integers(1, capacity(n)))][kind]
        to = [own[: len(own) if rng.random() < 0.8 else 1] for own in pattern(n, load, kind, rng)]
        assert_routed(to, rng, tmp_path, load, width=int(rng.integers(1, 7)))


@every_costly_size
def test_routing_an_unknown_load(n, tmp_path):
    for kind, rng in trials(n):
        counts = [
            np.full(n, 2),
            5 * n * (np.arange(n) == n // 2),
            rng.integers(min(70, 2 * n), size=n),
        ]
        to = [rng.integers(n if kind else 1, size=count) for count in counts[kind]]
        assert_routed(to, rng, tmp_path, None)


def test_routing_takes_no_more_rounds_for_more_nodes_or_a_higher_load():
    for n, load in [(64, 12), (200, 16), (500, 18)]:
        inputs = [(own, own) for own in pattern(n, load, 0, np.random.default_rng(0))]
        assert (
            run(routing, f"empty:n={n}", model="ncc", inputs=inputs, params={"load": load}).rounds
            <= 10
        )


@pytest.mark.parametrize(("to", "verb"), [([0, 0, 0], "sends 3"), ([0], "receives 5")])
def test_a_false_load_is_an_error(to, verb):
    with pytest.raises(ProtocolError, match=f"{verb} records, but the declared load is 2"):
        run(routing, "empty:n=5", model="ncc", inputs=[(to, to)] * 5, params={"load": 2})


async def sorting(node):
    keys, ranks, load = await ncc.sort(node, node.input)
    return list(map(tuple, keys.tolist())), ranks.tolist(), load


@every_costly_size
def test_sorting(n, tmp_path):
    for trial, rng in trials(n):
        most, low, high, width = [
            (capacity(n) // 4, -(2**15), 2**15, 1),
            (capacity(n) + 5, 0, 4, 2),
            (2, 7, 8, 1),
        ][trial]
        given = [rng.integers(low, high, (rng.integers(most + 1), width)) for _ in range(n)]
        assert in_step(sorting, given, tmp_path) == sorted_shares(given)


def test_sorting_the_widest_keys(tmp_path):
    given = [np.array([[2**63 - 1], [0]]), np.array([[1 - 2**63]]), np.array([[2**63 - 2]])]
    outputs = in_step(sorting, given, tmp_path, {"name": "ncc", "word_bits": 63})
    assert [ranks for _, ranks, _ in outputs] == [[3, 1], [0], [2]]


async def balancing(node):
    records, total, load = await ncc.balance(node, node.input)
    return records.tolist(), total, load


@every_size
def test_balancing(n, tmp_path):
    for kind, rng in trials(n):
        counts = [np.zeros(n, int), 9 * n * (np.arange(n) == n - 1), rng.integers(99, size=n)][kind]
        given = np.split(np.arange(counts.sum()), counts.cumsum()[:-1])
        shares, totals, loads = zip(*in_step(balancing, given, tmp_path), strict=True)
        assert sorted(record for share in shares for record in share) == list(range(counts.sum()))
        assert set(totals) == {counts.sum()}
        assert set(loads) == {max(map(len, shares))} == {-(-counts.sum() // n)}


@pytest.mark.parametrize("seed", range(20))
def test_edge_colourings_are_proper_and_use_the_fewest_colours(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 9)
    counts = rng.integers(9, size=(size, size)) * (rng.random((size, size)) < 0.6)
    colouring = colour_edges(counts)
    in_column = [[] for _ in range(size)]
    for row in range(size):
        columns = rng.permutation(np.arange(size).repeat(counts[row]))
        colours = colouring.colours(row, columns).tolist()
        assert len(set(colours)) == len(columns)
        assert max(colours, default=-1) < max(counts.sum(axis=0).max(), counts.sum(axis=1).max())
        for column, colour in zip(columns, colours, strict=True):
            in_column[column].append(colour)
    assert all(len(set(colours)) == len(colours) for colours in in_column)


@pytest.mark.parametrize("load", [1, 3])
def test_records_of_another_width_are_refused_and_not_cut(load):
    inputs = [([1], [[7, 8, 9]]), ([], [])]
    with pytest.raises(ProtocolError, match="differ in width"):
        run(routing, "empty:n=2", model="ncc", inputs=inputs, params={"load": load})


@every_costly_size
def test_routing_by_sorting_in_groups(n, tmp_path):
    for kind, rng in trials(n):
        load = [capacity(n), capacity(n) // 4, 3][kind]
        assert_routed(pattern(n, load, kind, rng), rng, tmp_path, load, 1 + kind, strategy="lenzen")


@pytest.mark.parametrize("word_bits", [11, 12])
def test_sorting_in_groups_needs_no_larger_words_than_the_relays(word_bits):
    """The keys have 12 bits, and take two words where one is too small."""
    inputs = [(own, own) for own in pattern(26, 6, 1, np.random.default_rng(0))]
    choices = {"model": {"name": "ncc", "word_bits": word_bits}, "inputs": inputs}
    by_relays, by_sorting = (
        run(routing, "empty:n=26", params={"load": 6, "strategy": strategy}, **choices).outputs
        for strategy in ("auto", "lenzen")
    )
    assert by_sorting == by_relays
