"""Batches of records, and the primitives on them."""

import pickle

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clique_actors import NodeId, ProtocolError, run
from clique_actors.arrays import rank_among_equals
from clique_actors.primitives import (
    MIN_BY_KEY,
    SUM,
    Edges,
    OwnEdge,
    Records,
    broadcast,
    clique,
    edges_between,
    exchange,
    ncc,
    own_edges,
    records_per_message,
)
from tests.support import proven_run, records


@attrs.frozen(order=True)
class Offer:
    u: NodeId
    weight: int
    v: NodeId
    flag: bool


def offer(node, k=0):
    return Offer(u=(node * 7 + k) % 3, weight=k - node, v=node, flag=bool(k % 2))


def test_a_batch_is_its_records_and_its_columns():
    batch = Records[Offer]([offer(1), offer(2, 1)])
    assert (list(batch), batch[1], len(batch[:1])) == ([offer(1), offer(2, 1)], offer(2, 1), 1)
    assert (batch.weight.tolist(), (~batch.flag).tolist()) == ([-1, -1], [True, False])
    assert list(Records[Offer].of(batch, v=5))[1] == attrs.evolve(offer(2, 1), v=5)
    assert Edges(batch).array.tolist() == [[-1, 1, 1], [-1, 0, 2]]
    assert list(pickle.loads(pickle.dumps(batch))) == list(batch)
    assert repr(batch[:1]) == "Records[Offer]([Offer(u=1, weight=-1, v=1, flag=False)])"


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: Records[Offer].of(u=1, weight=1, v=1), "'flag' of Offer is missing"),
        (lambda: Records[OwnEdge].of(weight=1, neighbour=1), "no field 'neighbour'"),
        (lambda: Records[OwnEdge].of(weight=0.5, neighbor=1), "must hold integers"),
        (lambda: Records[OwnEdge]([offer(1)]), "is no OwnEdge"),
        (lambda: Records([offer(1)]), "name the records' class"),
        (lambda: Edges[Offer], "must derive from Edge"),
        (lambda: Records[attrs.make_class("A", {"join": attrs.field(type=int)})], "rename A.join"),
    ],
)
def test_a_batch_refuses_what_it_cannot_hold(make, complaint):
    with pytest.raises(TypeError, match=complaint):
        make()


@pytest.mark.parametrize("n", [4, 33, 64])
def test_three_of_a_nodes_own_edges_fit_one_message(n, tmp_path):
    async def lightest_three(node):
        own = own_edges(node).by_key()[:3]
        senders, _, heard = await broadcast(node, own.seen_from(node.id))
        edges = edges_between(senders, heard.neighbor, heard.weight)
        return list(edges[senders == node.id]) == list(own), len(edges)

    result = proven_run(lightest_three, f"complete:n={n}", tmp_path)
    assert (result.rounds, result.messages) == (1, n * (n - 1))
    assert set(result.outputs) == {(True, 3 * n)}
    layout = next(r for r in records(tmp_path / "proof.jsonl") if r["type"] == "layout")
    assert (layout["name"], len(layout["records"])) == ("OwnEdge", 3)


@given(
    types=st.lists(st.sampled_from([int, bool, NodeId]), max_size=7),
    words=st.integers(1, 5),
    bits=st.sampled_from([3, 7, 16, 63]),
    seed=st.integers(0, 99),
)
def test_any_class_arrives_whole_and_in_order(types, words, bits, seed):
    kind = attrs.make_class("Any", {f"f{i}": attrs.field(type=t) for i, t in enumerate(types)})
    rng, widest = np.random.default_rng(seed), 2**bits - 1
    ranges = [{int: (-widest, widest), bool: (0, 1), NodeId: (0, 4)}[t] for t in types]
    low, high = np.array(ranges, dtype=np.int64).reshape(-1, 2).T
    sent = [
        (
            rng.integers(5, size=k),
            rng.integers(2, size=k),
            rng.integers(low, high, (k, len(types)), endpoint=True),
        )
        for k in rng.integers(30, size=5)
    ]

    async def swap(node):
        to, when, rows = node.input
        senders, turns, heard = await exchange(node, to, Records[kind](rows), when, turns=2)
        return list(zip(turns.tolist(), senders.tolist(), heard.array.tolist(), strict=True))

    model = {"word_bits": bits, "message_words": words, "link_capacity": 30}
    assert run(swap, "empty:n=5", inputs=sent, model=model).outputs == [
        [
            (turn, sender, row)
            for turn in range(2)
            for sender, (to, when, rows) in enumerate(sent)
            for row in rows[(to == node) & (when == turn)].tolist()
        ]
        for node in range(5)
    ]


def test_errors_name_the_fields():
    async def too_many(node):
        count = records_per_message(node, OwnEdge) + 1
        await exchange(node, 0, Records[OwnEdge].of(weight=np.arange(count), neighbor=2))

    with pytest.raises(ProtocolError, match=r"The message is OwnEdge\(weight=3, neighbor=2\)"):
        run(too_many, "empty:n=64")

    async def no_such_node(node):
        await clique.route(node, 0, Records[Offer]([offer(9)]))

    with pytest.raises(ProtocolError, match=r"Offer.v is 9, but must be from 0 to 3"):
        run(no_such_node, "empty:n=4")


@pytest.mark.parametrize("toolbox", [clique, ncc])
@pytest.mark.parametrize("n", [5, 20])
def test_routing_and_sorting_take_and_return_records(toolbox, n, tmp_path):
    def given_by(node):
        return [offer(node, k) for k in range(node % 4)]

    async def use(node):
        own = Records[Offer](given_by(node.id))
        routed = await toolbox.route(node, own.u, own)
        return list(routed.records), list((await toolbox.sort(node, own)).keys)

    model = toolbox.__name__.rpartition(".")[2]
    routed, shares = zip(
        *proven_run(use, f"empty:n={n}", tmp_path, model=model).outputs, strict=True
    )
    everything = [record for node in range(n) for record in given_by(node)]
    assert list(routed) == [[r for r in everything if r.u == node] for node in range(n)]
    assert [record for share in shares for record in share] == sorted(everything)
    assert "Offer" in {
        r["name"] for r in records(tmp_path / "proof.jsonl") if r["type"] == "layout"
    }


@attrs.frozen
class Counts:
    nodes: NodeId
    odd: NodeId


@pytest.mark.parametrize("n", [2, 40])
def test_trees_carry_records_and_combine_them_by_field(n, tmp_path):
    async def use(node):
        trees = await ncc.build_trees(node, node.id % 2)
        own = offer(node.id) if node.id else None
        least = await ncc.aggregate(node, trees, own, MIN_BY_KEY, kind=Offer)
        counts = Records[Counts]([Counts(1, node.id % 2)] * 2)
        sums = await ncc.aggregate(node, trees, counts, SUM, count=2)
        told = await ncc.multicast(node, trees, sums, count=2)
        looked_up = await ncc.lookup(node, [1], offer(node.id))
        return await ncc.multicast(node, trees, least, kind=Offer), list(told), list(looked_up)

    for node, output in enumerate(proven_run(use, f"empty:n={n}", tmp_path, model="ncc").outputs):
        least = min((offer(other) for other in range(1, n) if other % 2 == node % 2), default=None)
        assert output == (least, [Counts(n // 2, n // 2 * (node % 2))] * 2, [offer(1)])


@pytest.mark.parametrize("pair", [(0.25, 0.5), (0, 2**16), (-1, 2**15 - 1)])
def test_many_values_are_ranked_without_being_narrowed_wrongly(pair):
    assert rank_among_equals(np.tile(pair, 200)).tolist() == np.arange(200).repeat(2).tolist()
