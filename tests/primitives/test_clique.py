"""The Congested Clique toolbox against sequential versions, at every n from 1 to 40."""

import math

import attrs
import numpy as np
import pytest

from clique_actors import NodeId, ProtocolError, load_graph, run
from clique_actors.primitives import MAX, SUM, Edges, Records, clique, own_edges, own_half
from clique_actors.primitives.clique import Courier, _strategies
from tests.primitives.sizes import in_step, sizes, sorted_shares, trials
from tests.support import keyed, kruskal, proven_run, span

up_to_40 = sizes(range(1, 41), quick=(1, 5, 16), medium=(2, 3, 4, 7, 8, 10, 15, 24))


def pattern(kind, n, load, rng):
    """`load` records from and to each node."""
    if kind == "uniform":
        return (np.arange(n)[:, None] + np.arange(load)) % n
    if kind == "one-to-one":
        return np.roll(np.arange(n), math.isqrt(n))[:, None].repeat(load, axis=1)
    choices = np.transpose([rng.permutation(n) for _ in range(9)])
    return choices[:, np.minimum(rng.geometric(0.5, load), 9) - 1]


async def routing(node, strategy, group=None):
    senders, words = await clique.route(node, *node.input, strategy=strategy, group=group)
    assert (np.diff(senders) >= 0).all()
    return sorted(zip(senders.tolist(), words.tolist(), strict=True))


def with_words(to, rng, width=1):
    inputs = [(own, rng.integers(-999, 999, (len(own), width))) for own in to]
    expected = [[] for _ in to]
    for sender, (own, words) in enumerate(inputs):
        for receiver, row in zip(own, words.tolist(), strict=True):
            expected[receiver].append((sender, row))
    return inputs, list(map(sorted, expected))


def routed(to, strategy, model="clique"):
    async def protocol(node):
        return await routing(node, strategy)

    inputs, expected = with_words(to, np.random.default_rng(0))
    result = run(protocol, f"empty:n={len(to)}", inputs=inputs, model=model)
    assert result.outputs == expected
    return result


@up_to_40
@pytest.mark.medium
def test_routing_any_load(n, tmp_path):
    rng = np.random.default_rng(n)
    loads = [
        pattern("skewed", n, n, rng),
        [rng.integers(min(n, 2), size=rng.integers(2 * n)) for _ in range(n)],
        [rng.integers(n, size=20 * n * (node == n // 2)) for node in range(n)],
    ]
    for to, strategy in zip(loads, np.roll(["auto", "direct", "frugal"], n), strict=True):
        inputs, expected = with_words(to, rng, width=int(rng.integers(1, 10)))
        model = {"link_capacity": 1 + (n % 5 == 0)}
        for each in ("lenzen", str(strategy)):
            assert in_step(routing, inputs, tmp_path, model, strategy=each) == expected


@pytest.mark.parametrize("kind", ["uniform", "one-to-one", "skewed"])
@pytest.mark.parametrize(
    ("n", "most"),
    [
        (4, 11),
        (16, 11),
        (100, 11),
        (3, 23),
        (15, 17),
        (90, 17),
        pytest.param(1024, 11, marks=pytest.mark.slow),
    ],
)
def test_lenzens_rounds(kind, n, most):
    result = routed(pattern(kind, n, n, np.random.default_rng(n)), "lenzen")
    assert span(result, "learn-load")[0] == 2
    assert result.rounds - 2 <= most
    assert span(result, "payload")[1] + span(result, "overhead")[1] == result.messages


def test_a_word_too_narrow_for_lenzens_scheme_is_explained():
    to = pattern("one-to-one", 36, 2, None)
    with pytest.raises(ProtocolError, match=r"a word of 13 bits .* but word_bits is 12; raise"):
        routed(to, "lenzen", {"word_bits": 12})
    assert routed(to, "lenzen", {"word_bits": 13}).rounds == 13


def test_a_load_of_c_times_n_costs_c_times_the_data_rounds():
    rounds = [routed(pattern("one-to-one", 25, c * 25, None), "lenzen").rounds for c in (1, 2, 7)]
    assert rounds == [7 + 6, 7 + 12, 7 + 42]
    assert (
        routed(pattern("one-to-one", 25, 7 * 25, None), "lenzen", {"link_capacity": 7}).rounds == 13
    )


@pytest.mark.parametrize(("load", "rounds"), [(1, 2), (4, 5), (5, 4), (36, 4), (100, 8)])
def test_auto_deals_to_relays_where_that_is_faster(load, rounds):
    to = pattern("one-to-one", 36, load, None)
    assert (routed(to, "auto").rounds, routed(to, "direct").rounds) == (rounds, 1 + load)


def test_auto_falls_back_on_lenzen_if_the_relays_collide(monkeypatch):
    monkeypatch.setattr(_strategies, "GOLDEN_SHARE", 0)
    n = 64
    # Each node's first record is for node 1, and all of those go through node 0.
    to = [np.repeat([1, 2 + node % (n - 2)], [1, n - 2])[: n * (node > 1)] for node in range(n)]
    result = routed(to, "auto")
    assert span(result, "to-middle-groups")[1] > 0
    assert result.rounds == 5 + 11


def test_auto_sends_directly_after_all_if_one_receiver_is_the_bottleneck():
    result = routed([np.zeros(6, int)] * 30, "auto")
    assert result.rounds <= 3 + 6


@attrs.frozen
class Tag:
    owner: NodeId
    number: int


@pytest.mark.parametrize("strategy", ["auto", "lenzen", "direct", "frugal"])
@pytest.mark.parametrize("n", [1, 11])
def test_records_reach_their_receivers_and_a_route_serves_again_both_ways(n, strategy, tmp_path):
    async def there_and_back(node):
        courier, to = Courier(node, strategy), node.input
        own = Records[Tag].of(owner=node.id, number=np.arange(len(to)))
        senders, sent = await courier.send(to, own)
        arrived, route = await courier.connect(to, own)
        assert senders.tolist() == sent.owner.tolist() == sorted(senders)
        assert list(await route.again(own)) == list(arrived)
        answers = await route.back(arrived.with_columns(owner=node.id))
        assert list(answers) == list(own.with_columns(owner=to))
        return [sorted(batch.array.tolist()) for batch in (sent, arrived)]

    rng = np.random.default_rng(n)
    given = [rng.choice([i, (i + 1) % n, (i + 5) % n], rng.choice([0, 3, 120])) for i in range(n)]
    expected = [
        [[[i, k] for i, to in enumerate(given) for k in np.flatnonzero(to == node).tolist()]] * 2
        for node in range(n)
    ]
    assert in_step(there_and_back, given, tmp_path, "clique") == expected


def test_records_share_messages_in_routes_and_in_the_small_tools():
    async def to_node_0(node):
        own = Edges.of(weight=np.arange(8 * (node.id == 8)), u=0, v=1)
        _, routed = await clique.route(node, 0, own)
        return routed.weight.tolist(), (await clique.gather(node, own)).weight.tolist()

    result = run(to_node_0, "empty:n=9")
    assert result.outputs[0] == (list(range(8)),) * 2
    assert span(result, "payload") == (4, 4)
    assert span(result, "gather") == (4, 1 + 8 + 4 + 3)


@pytest.mark.parametrize("frugally", [False, True])
def test_silent_nodes_count_as_zero_in_an_agreement(frugally):
    async def agree(node):
        courier, count = Courier(node), -node.id
        return [await courier.agree(f, count, frugally=frugally) for f in (SUM, MAX)]

    assert run(agree, "empty:n=4").outputs == [[[-6], [0]]] * 4


@pytest.mark.parametrize("sorting", ["lenzen", "random-sample", "regular-sample"])
def test_blocks_are_in_order_and_of_linear_size(sorting):
    async def cut(node):
        edges = own_half(node, own_edges(node))
        instances = await clique.into_blocks(Courier(node), edges, sorting)
        assert set(instances.block_of(instances.block).tolist()) <= {node.id}
        assert instances.total == graph.m
        return sorted(instances.block.array.tolist())

    graph = load_graph("gnp:n=40,degree=12")
    blocks = run(cut, graph).outputs
    edges = np.column_stack([graph.weights, graph.u, graph.v]).tolist()
    assert [edge for block in blocks for edge in block] == sorted(edges)
    assert max(map(len, blocks)) <= 40 * (1 if sorting == "lenzen" else 2)


@pytest.mark.parametrize("spec", ["star:n=30", "double-star:n=30", "gnp:n=30,degree=2"])
def test_a_forest_reaches_its_ends_in_two_rounds(spec):
    forest = sorted(kruskal(keyed(load_graph(spec))))

    async def tell(node):
        u, v = np.array(forest)[node.id % 2 :: 2].T
        own = Edges.of(weight=0, u=u, v=v)[: len(u) * (node.id in (3, 4))]
        return (await clique.tell_forest(Courier(node), own)).pairs()

    result = run(tell, spec)
    assert result.rounds == 2
    assert result.outputs == [[edge for edge in forest if node in edge] for node in range(30)]


def test_frugal_routing_sends_linearly_many_messages():
    to = [np.zeros(200 * (node == 7), int) for node in range(400)]
    result = routed(to, "frugal")
    assert result.messages <= 2 * 200 + 2 * 400
    assert result.rounds <= 10


def test_records_keep_their_senders_and_order_through_two_relays(monkeypatch):
    async def there_and_back(node):
        courier, to = Courier(node, "frugal"), node.input
        own = Records[Tag].of(owner=node.id, number=np.arange(len(to)))
        senders, sent = await courier.send(to, own)
        arrived, route = await courier.connect(to, own)
        assert senders.tolist() == sent.owner.tolist()
        assert list(await route.again(own)) == list(arrived)
        assert list(await route.back(arrived)) == list(own)
        return [sorted(batch.array.tolist()) for batch in (sent, arrived)]

    n = 24
    given = [np.full(3 * n * (node >= n // 2), node % 4) for node in range(n)]
    expected = [
        [[[i, k] for i, to in enumerate(given) for k in np.flatnonzero(to == node).tolist()]] * 2
        for node in range(n)
    ]
    monkeypatch.setattr(_strategies, "_deal_rounds", lambda *_: -99)  # so that ranks always win
    result = run(there_and_back, f"empty:n={n}", inputs=given)
    assert span(result, "rank")[1] > 0
    assert result.outputs == expected


@pytest.mark.parametrize("n", [256, pytest.param(1024, marks=pytest.mark.slow)])
def test_ranks_bound_the_last_hop_of_frugal_routing(n):
    side = math.isqrt(n)
    result = routed([np.full(side, node % side) for node in range(n)], "frugal")
    assert span(result, "payload")[0] == 3
    assert result.rounds <= 12
    assert result.messages <= 2.5 * n * side + 4 * n


def test_disjoint_groups_route_and_sort_side_by_side():
    async def in_own_group(node):
        group = np.arange(node.id % 3, node.n, 3)
        to = group[np.zeros(30, int)]
        routed = await clique.route(node, to, np.arange(30), strategy="lenzen", group=group)
        return len(routed.senders), (await clique.sort(node, [-node.id], group=group)).ranks.item()

    outputs = run(in_own_group, "empty:n=30").outputs
    assert outputs == [(300 * (node < 3), 9 - node // 3) for node in range(30)]


def test_a_destination_outside_the_group_is_named():
    async def stray(node):
        await clique.route(node, [2], [1], group=[node.id])

    with pytest.raises(ProtocolError, match="node 2 is not in the group"):
        run(stray, "empty:n=3")


async def sorting(node):
    keys, ranks, load = await clique.sort(node, node.input)
    return list(map(tuple, keys.tolist())), ranks.tolist(), load


@up_to_40
def test_sorting(n, tmp_path):
    for trial, rng in trials(n):
        given = [
            [rng.integers(-999, 999, (n, 1)) for _ in range(n)],
            [np.full((rng.integers(3 * n), 1), node // 4) for node in range(n)],
            [rng.integers(3, size=(n * (node == n - 1), 5)) for node in range(n)],
        ][trial]
        assert in_step(sorting, given, tmp_path, "clique") == sorted_shares(given)


async def small_tools(node):
    last = node.n - 1
    lists = [
        await clique.gather(node, node.input, last),
        await clique.announce(node, node.input),
        await clique.scatter_to_set(node, node.input, [0, last]),
    ]
    sums = await clique.prefix_sum(node, len(node.input) - 3)
    return [rows.tolist() for rows in lists], sums, (await clique.shared_bits(node, 999)).hex()


@up_to_40
def test_the_small_tools(n, tmp_path):
    rng = np.random.default_rng(n)
    given = [rng.integers(99, size=(rng.choice([0, 2, 3 * n]), 1 + n % 6)) for _ in range(n)]
    whole, sizes = np.concatenate(given).tolist(), [len(own) - 3 for own in given]
    lists, sums, bits = zip(*in_step(small_tools, given, tmp_path, "clique"), strict=True)
    assert list(lists) == [
        [whole * (i == n - 1), whole, whole * (i in (0, n - 1))] for i in range(n)
    ]
    assert list(sums) == [(sum(sizes[:i]), sum(sizes)) for i in range(n)]
    assert len(set(bits)) == 1
    assert 400 < int(bits[0], 16).bit_count() < 600


@pytest.mark.parametrize("strategy", ["auto", "frugal"])
@pytest.mark.parametrize("n", [1, 7, 30])
def test_gathering_with_aggregation(n, strategy, tmp_path):
    async def add_up(node):
        slots, sums = await Courier(node, strategy).gather_sums(*node.input, 99, 101)
        return dict(zip(slots.tolist(), sums[:, 0].tolist(), strict=True))

    rng = np.random.default_rng(n)
    given = [
        (
            rng.integers(min(n, 3), size=200),
            rng.integers(99, size=200),
            rng.integers(101, size=(200, 1)),
        )
        for _ in range(n)
    ]
    table = np.zeros((n, 99), int)
    for owners, slots, cells in given:
        np.add.at(table, (owners, slots), cells[:, 0])
    expected = [{slot: x for slot, x in enumerate(row) if x} for row in (table % 101).tolist()]
    assert in_step(add_up, given, tmp_path, "clique") == expected


def test_the_component_graph_keeps_the_lightest_of_parallel_edges():
    graph, labels = load_graph("gnp:n=30,p=0.2"), np.arange(30) % 4

    async def contract(node):
        return (await clique.component_graph(node, labels)).tolist()

    lightest = {}
    for edge in sorted(np.column_stack([graph.weights, graph.u, graph.v]).tolist(), reverse=True):
        lightest[frozenset(labels[edge[1:]].tolist())] = edge
    result = run(contract, graph)
    assert result.rounds == 1
    for node, edges in enumerate(result.outputs):
        assert sorted(edges) == sorted(
            e for ends, e in lightest.items() if node in ends and len(ends) == 2
        )


@pytest.mark.parametrize("name", ["lenzen-route", "lenzen-sort"])
@pytest.mark.parametrize("n", [1, 2, 10, 49])
def test_catalogue_entries(name, n, tmp_path):
    assert proven_run(name, f"empty:n={n}", tmp_path).verified
