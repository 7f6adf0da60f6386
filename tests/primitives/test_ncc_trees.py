"""Trees and all that stands on them, against sequential versions."""

import math
from functools import reduce, wraps

import networkx as nx
import numpy as np
import pytest

from clique_actors import ProtocolError, load_graph, run
from clique_actors.primitives import MAX, MIN_BY_KEY, SUM, XOR, ncc, pairwise, sum_modulo
from clique_actors.primitives.ncc import _polling
from clique_actors.protocols import load_shipped
from clique_actors.protocols._ncc import toolbox
from clique_actors.sketches import Samplers
from tests.primitives.sizes import every_costly_size, every_size, in_step, partition, trials
from tests.support import proven_run, span

FUNCTIONS = [
    (SUM, np.add),
    (XOR, np.bitwise_xor),
    (MAX, np.maximum),
    (sum_modulo(101), lambda a, b: (a + b) % 101),
    (MIN_BY_KEY, lambda a, b: np.array(list(map(min, a.tolist(), b.tolist())))),
    (pairwise(np.gcd), np.gcd),
]


def listed(array):
    return None if array is None else array.tolist()


async def use_trees(node, shape, wide):
    leader, value = node.input
    trees = await ncc.build_trees(node, leader, wide=wide)
    results = [
        await ncc.aggregate(node, trees, value, function, shape) for function, _ in FUNCTIONS
    ]
    return (
        trees.size,
        listed(await ncc.multicast(node, trees, value, shape)),
        list(map(listed, results)),
    )


def assert_trees_work(n, kind, rng, folder, model, shape, *, wide=True):
    leaders = partition(n, kind, rng)
    values = [rng.integers(5, size=shape) * 6 if rng.random() < 0.9 else None for _ in range(n)]
    outputs = in_step(
        use_trees, list(zip(leaders, values, strict=True)), folder, model, shape=shape, wide=wide
    )
    for node, (size, heard, results) in enumerate(outputs):
        leader = leaders[node]
        assert size == ((0 if leader is None else leaders.count(leader)) if wide else None)
        assert heard == (None if leader is None else listed(values[leader]))
        given = [v for own, v in zip(leaders, values, strict=True) if own == node and v is not None]
        for (function, combine), result in zip(FUNCTIONS, results, strict=True):
            nothing = np.zeros(shape, int) if function.linear and node in leaders else None
            assert result == listed(reduce(combine, given) if given else nothing)


@every_costly_size
def test_multicast_and_aggregate(n, tmp_path):
    for kind, rng in trials(n, 4):
        shape = (int(rng.integers(1, 60)), int(rng.integers(1, 7)))
        assert_trees_work(n, kind, rng, tmp_path, "ncc", shape)


@pytest.mark.parametrize(("shape", "wide"), [((1, 3), True), ((1, 1), False), ((2, 5), False)])
@pytest.mark.parametrize(("n", "capacity"), [(1, 4), (5, 4), (30, 8), (30, 4)])
def test_narrow_values_and_narrow_trees(n, capacity, shape, wide, tmp_path):
    model = {"name": "ncc", "node_capacity": capacity}
    rng = np.random.default_rng([n, *shape])
    assert_trees_work(n, 2 + shape[1] % 3 % 2, rng, tmp_path, model, shape, wide=wide)


@pytest.mark.parametrize("kind", [0, 2, 3])
def test_deep_trees_are_pipelined_correctly(kind, tmp_path):
    model = {"name": "ncc", "node_capacity": 4}
    assert_trees_work(90, kind, np.random.default_rng(kind), tmp_path, model, (7, 5))


@pytest.mark.parametrize(("n", "capacity"), [(20, None), (64, None), (200, None), (200, 5)])
@pytest.mark.parametrize("x", [1, 9, 60, pytest.param(300, marks=pytest.mark.slow)])
def test_the_cost_of_x_messages_on_built_trees(n, capacity, x):
    async def measure(node):
        trees = await ncc.build_trees(node, node.id % 3)
        await ncc.multicast(node, trees, np.ones((x, 4), int), (x, 4))
        await ncc.aggregate(node, trees, np.ones((x, 4), int), MIN_BY_KEY)
        return trees.depth

    model = {"name": "ncc"} | ({"node_capacity": capacity} if capacity else {})
    result = run(measure, f"empty:n={n}", model=model)
    depth, log_n = result.outputs[0], math.ceil(math.log2(n))
    for name in ("multicast", "aggregate"):
        rounds, _ = span(result, name)
        assert rounds <= 3 * x + depth
        assert capacity or rounds <= 1.5 * x / log_n + log_n


@every_size
def test_shared_bits(n, tmp_path):
    async def share(node):
        return (await ncc.shared_bits(node, 9001)).hex(), (await ncc.shared_bits(node, 64)).hex()

    ((first, second),) = set(in_step(share, [None] * n, tmp_path))
    assert 4200 < int(first, 16).bit_count() < 4800
    assert second not in first


async def recovering(node, k, structure):
    trees = await ncc.build_trees(node, node.input)
    return (await ncc.recover_edges(node, trees, k, structure)).tolist()


@every_size
def test_edge_recovery(n, tmp_path):
    for kind, rng in trials(n):
        graph = load_graph(f"gnp:n={n},degree={min(2, 80 / n)},seed={kind}")
        leaders = partition(n, kind, rng)
        expected = [[] for _ in range(n)]
        for edge in sorted(np.column_stack([graph.weights, graph.u, graph.v]).tolist()):
            if len(sets := {leaders[edge[1]], leaders[edge[2]]}) == 2:
                for leader in sets:
                    expected[leader].append(edge)
        structure = ["table", "samplers"][(n + kind) % 2]
        assert (
            in_step(recovering, leaders, tmp_path, graph=graph, k=9, structure=structure)
            == expected
        )


def test_members_get_their_own_sets_seats_when_links_take_turns():
    async def size_of_my_set(node):
        trees = await ncc.build_trees(node, 0 if node.id % 4 else 1 + node.id % 8)
        return trees.size

    result = run(size_of_my_set, "empty:n=50", model={"name": "ncc", "node_capacity": 4})
    assert result.outputs == [37 if i % 4 else 6 if i % 8 else 7 for i in range(50)]


def test_a_set_with_too_many_edges_retries_with_more_room():
    result = run("ncc-edge-recovery", "complete:n=24", params={"k": 2})
    assert result.verified
    assert result.retries >= 3


def test_what_an_unlucky_table_leaves_is_recovered_by_samplers(monkeypatch):
    tried, honest = set(), ncc.SharedSketch.redraw

    async def noted(shared, node, structure):
        tried.add(type(structure))
        return await honest(shared, node, structure)

    async def recover_all(node):
        return len(await ncc.recover_edges(node, ncc.singleton_trees(node), 8))

    monkeypatch.setattr(ncc.SharedSketch, "redraw", noted)
    # A table for 8 edges fails on 19 now and then, and so for some of 48 nodes.
    result = run(recover_all, nx.circulant_graph(48, [*range(1, 10), 24]), model="ncc")
    assert (set(result.outputs), result.retries, tried) == ({19}, 1, {Samplers})


@every_costly_size
def test_components_of_an_edge_list(n, tmp_path):
    async def components(node):
        label, edges = await ncc.spanning_forest(node, node.input)
        return label, edges.tolist()

    for kind, rng in trials(n):
        path = np.column_stack([np.arange(1, n), np.arange(n - 1)])
        edges = [rng.integers(n, size=(n // 2, 2)), rng.integers(n, size=(5 * n, 2)), path][kind]
        outputs = in_step(components, np.array_split(edges, n), tmp_path)
        graph, forest = nx.empty_graph(n), nx.empty_graph(n)
        graph.add_edges_from(edges.tolist())
        forest.add_edges_from(edge for _, own in outputs for edge in own)
        assert nx.is_forest(forest)
        assert all(graph.has_edge(*edge) for edge in forest.edges)
        assert nx.number_connected_components(forest) == nx.number_connected_components(graph)
        for members in nx.connected_components(graph):
            (label,) = {outputs[node][0] for node in members}
            assert label in members


TOOLS = {"ncc-route": 1.5, "ncc-sort": 4, "ncc-multicast": 4, "ncc-aggregate": 4}


@pytest.mark.parametrize("name", [*TOOLS, "ncc-edge-recovery"])
@pytest.mark.parametrize("n", [1, 2, 5, 64])
def test_catalogue_entries(name, n, tmp_path):
    graph = f"empty:n={n}" if name in TOOLS else f"grid:n={n}"
    result = proven_run(name, graph, tmp_path, seed=n)
    assert (result.verified, result.model.name) == (True, "ncc")


@pytest.mark.parametrize("name", [*TOOLS, "ncc-edge-recovery"])
def test_their_checkers_notice_a_wrong_output(name, monkeypatch):
    honest = load_shipped(name)

    @wraps(honest)
    async def careless(node):
        output = await honest(node)
        return output if node.id % 2 else []

    monkeypatch.setattr(toolbox, honest.__name__, careless)
    assert run(name, "grid:n=30").verified is False


@pytest.mark.slow
@pytest.mark.parametrize("name", TOOLS)
def test_growth_from_64_to_4096_nodes(name):
    small, large = (run(name, f"empty:n={n}") for n in (64, 4096))
    assert large.verified
    assert large.rounds <= TOOLS[name] * small.rounds


@pytest.mark.parametrize("leader", [np.array([0, 1]), np.array([0]), [0], 0.0])
def test_a_leader_that_is_not_one_id_is_refused_by_name(leader):
    async def build(node):
        await ncc.build_trees(node, leader)

    with pytest.raises(ProtocolError, match="leader must be one node's id, or None, not"):
        run(build, "empty:n=3", model="ncc")


@pytest.mark.parametrize(("wide", "words"), [(False, 1), (False, 6), (True, 6)])
@pytest.mark.parametrize("n", [5, 60])
def test_each_poll_brings_a_set_its_verdict(n, wide, words, tmp_path):
    async def polling(node):
        def vote(verdicts):
            return [node.id + sum(verdicts)] * words

        trees = await ncc.build_trees(node, node.id % 2 if node.id < 5 else None, wide=wide)
        return await ncc.poll(
            node, trees, vote, SUM, lambda sums: sums[-1] % 6, times=3, words=words
        )

    outputs = in_step(polling, [None] * n, tmp_path, {"name": "ncc", "node_capacity": 5})
    assert outputs == [[0, 0, 0], [4, 0, 0]] * 2 + [[0, 0, 0]] + [[]] * (n - 5)


def test_nodes_on_no_tree_sleep_through_a_poll(monkeypatch):
    async def polling(node):
        trees = await ncc.build_trees(node, 0 if node.id < 3 else None, wide=False)
        return await ncc.poll(node, trees, lambda _: [1], SUM, sum, times=2, words=1)

    def noted(node, *arguments):
        awake.add(node.id)
        return honest(node, *arguments)

    awake, honest = set(), _polling.aggregate_words
    monkeypatch.setattr(_polling, "aggregate_words", noted)
    assert run(polling, "empty:n=60", model="ncc").outputs[:4] == [[3, 3]] * 3 + [[]]
    assert awake == {0, 1, 2}
