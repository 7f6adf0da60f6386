"""Delivery, counting and what a node may know."""

import asyncio
import gc
import pickle

import networkx as nx
import numpy as np
import pytest
import trio
from hypothesis import given
from hypothesis import strategies as st

from clique_actors import InputError, ProtocolError, load_graph, run, run_async
from tests.support import proven_run


async def max_degree(node, *, floor: int = 0):
    with node.span("announce"):
        node.broadcast(len(node.neighbors))
        inbox = await node.next_round()
    return max(floor, *(words[0] for sender, words in inbox))


def test_a_broadcast_counts_as_n_minus_one_messages():
    result = run(max_degree, load_graph("les-miserables"), model="clique", seed=1)
    assert result.outputs == [36] * 77
    assert (result.rounds, result.messages, result.bits) == (1, 77 * 76, 77 * 76 * 21)
    assert (result.max_link_load, result.max_node_load, result.verified) == (1, 76, None)


@pytest.mark.parametrize(
    ("graph", "model", "word_bits", "node_capacity"),
    [
        ("empty:n=1", "ncc", 16, 4),
        ("empty:n=64", "ncc", 18, 24),
        ("empty:n=65", "clique", 21, None),
        (nx.Graph([(0, 1, {"weight": -(2**40)})]), "ncc", 41, 4),
    ],
)
def test_model_defaults(graph, model, word_bits, node_capacity):
    async def look(node):
        return node.model

    seen = run(look, graph, model=model).outputs[0]
    assert (seen.word_bits, seen.node_capacity) == (word_bits, node_capacity)
    assert (seen.message_words, seen.link_capacity, seen.overflow) == (4, 1, "error")


@pytest.mark.parametrize(("to", "rounds", "messages"), [(None, 0, 0), (0, 0, 0), (1, 1, 1)])
def test_a_send_before_returning_goes_out_unless_it_is_to_oneself(to, rounds, messages):
    async def last_word(node):
        if node.id == 0 and to is not None:
            node.send(to, 1)

    result = run(last_word, "empty:n=2")
    assert (result.rounds, result.messages) == (rounds, messages)


def test_messages_to_oneself_are_free_and_wake_a_sleeper():
    async def soliloquy(node):
        for word in range(9):
            node.send(node.id, word)
        return list(await node.receive())

    result = run(soliloquy, "empty:n=2", model="ncc")
    assert result.outputs[1] == [(1, (word,)) for word in range(9)]
    assert (result.rounds, result.messages, result.max_link_load) == (1, 0, 0)


def test_silent_rounds_are_skipped_but_counted():
    async def nap(node):
        with node.span("nap"):
            inbox = await node.receive(until=10**12 + node.id)
        return node.round, len(inbox), len(await node.receive(until=5)), node.round

    result = run(nap, "empty:n=2")
    assert result.outputs == [(10**12 + i, 0, 0, 10**12 + i) for i in (0, 1)]
    assert result.rounds == result.spans[0].rounds == 10**12 + 1


def test_mail_wakes_a_sleeper_before_its_alarm_and_the_alarm_is_forgotten():
    async def wake(node):
        if node.id == 0:
            for round in (3, 20):
                await node.receive(until=round)
                node.send(1, 7)
            return None
        await node.receive(until=10)
        first = node.round
        await node.receive()
        return first, node.round

    assert run(wake, "empty:n=2").outputs[1] == (4, 21)


MESSAGE = st.lists(st.integers(-(2**16) + 1, 2**16 - 1), min_size=1, max_size=4)
CALL = st.one_of(
    st.tuples(st.just("send"), st.lists(st.integers(0, 4), min_size=1, max_size=1), MESSAGE),
    st.tuples(st.just("send_many"), st.lists(st.integers(0, 4), max_size=60), MESSAGE),
    st.tuples(st.just("broadcast"), st.just(list(range(5))), MESSAGE),
)


async def follow_script(node):
    for method, to, words in node.input:
        if method == "send_many":
            node.send_many(to, np.tile(words, (len(to), 1)))
        else:
            getattr(node, method)(*to[: method == "send"], *words)
    inbox = await node.next_round()
    return list(inbox), len(inbox), inbox.senders, inbox.sizes, inbox.words


@pytest.mark.medium
@given(st.lists(st.lists(CALL, max_size=5), min_size=5, max_size=5))
def test_any_mix_of_sends_arrives_by_sender_and_then_in_order(tmp_path, scripts):
    model = {"link_capacity": 999}
    result = proven_run(follow_script, "empty:n=5", tmp_path, inputs=scripts, model=model)
    sent = [(src, dst, tuple(w)) for src in range(5) for _, to, w in scripts[src] for dst in to]
    assert result.messages == sum(src != dst for src, dst, _ in sent)
    for node, (messages, length, senders, sizes, words) in enumerate(result.outputs):
        expected = [(src, w) for src, dst, w in sent if dst == node]
        assert (messages, length) == (expected, len(expected))
        assert all(type(x) is int for sender, w in messages for x in (sender, *w))
        assert senders.tolist() == [src for src, _ in expected]
        assert sizes.tolist() == [len(w) for _, w in expected]
        assert words.shape == (length, 4)
        assert words.tolist() == [[*w, 0, 0, 0][:4] for _, w in expected]


def test_send_many_copies_and_takes_any_integer_type():
    async def change_after_sending(node):
        to, words = np.array([1 - node.id]), np.array([5])
        node.send_many(to, words)
        node.send_many(to.astype(np.uint8), np.array([2**63 - 1], dtype=np.uint64))
        node.send(to[0], np.True_, np.int8(-3))
        to[0] = words[0] = 99
        return [words for _, words in await node.next_round()]

    result = run(change_after_sending, "empty:n=2", model={"link_capacity": 3, "word_bits": 63})
    assert result.outputs[0] == [(5,), (2**63 - 1,), (1, -3)]


def test_a_nodes_arrays_give_no_way_to_the_rest():
    async def inspect(node):
        node.send_many(node.neighbors, node.weights)
        inbox = await node.next_round()
        with pytest.raises(ValueError, match="read-only"):
            node.weights[0] = 0
        arrays = (node.neighbors, node.weights, node.input, inbox.senders, inbox.sizes, inbox.words)
        assert inbox.words[:, 0].tolist() == node.weights.tolist()
        return [array.base for array in arrays]

    assert run(inspect, "karate", inputs=np.ones((34, 2))).outputs == [[None] * 6] * 34


def test_nodes_cannot_talk_through_parameters():
    async def append(node, *, seen):
        seen.append(node.id)
        await node.next_round()
        return seen

    assert run(append, "empty:n=3", params={"seen": []}).outputs == [[0], [1], [2]]


def test_random_streams_are_private_and_seeded():
    async def draw(node):
        return int(node.rng.integers(2**62)), node.rng.bit_generator.seed_seq.entropy

    first, again, other = (run(draw, "empty:n=9", seed=seed).outputs for seed in (1, 1, 2))
    assert first == again
    assert len({value for pair in first + other for value in pair}) == 36


def test_spans_nest_and_charge_each_round_once():
    async def steps(node):
        with node.span("outer"):
            for _ in range(2):
                with node.span("ping"):
                    node.send((node.id + 1) % 3, 1)
                    await node.next_round()
            with node.span("late" if node.id else "early"):
                node.broadcast(1)
                await node.receive(until=3)
                await node.receive(until=4 + node.id)
        await node.next_round()

    result = run(steps, "empty:n=3")
    assert result.rounds == 7
    assert [(s.name, s.rounds, s.messages) for s in result.spans] == [
        ("outer", 6, 12),
        ("outer/ping", 2, 6),
        ("outer/early", 2, 2),
        ("outer/late", 4, 4),
    ]


def test_checks_keep_the_worst_case_and_retries_count_once_a_round():
    async def observe(node):
        node.check("load", [90, np.int64(3), 5][node.id], [100, 2, 5][node.id])
        node.check("share", node.id / 4, 1)
        for _ in range(2):
            node.retried("unlucky")
            await node.next_round()

    result = run(observe, "empty:n=3")
    assert result.as_dict()["checks"] == [
        {"name": "load", "measured": 3, "bound": 2, "holds": False},
        {"name": "share", "measured": 0.5, "bound": 1, "holds": True},
    ]
    assert result.retries == 2


async def test_run_async_serves_trio_programs_side_by_side():
    answers = {}

    async def one(floor):
        answers[floor] = (await run_async(max_degree, "karate", params={"floor": floor})).outputs[0]

    before = gc.get_threshold()
    async with trio.open_nursery() as nursery:
        nursery.start_soon(one, 0)
        nursery.start_soon(one, 50)
    assert answers == {0: 17, 50: 50}
    assert gc.get_threshold() == before


async def test_a_run_can_be_cancelled():
    async def forever(node):
        while True:
            if node.round == 5:
                scope.cancel()
            await node.next_round()

    with trio.CancelScope() as scope:
        await run_async(forever, "empty:n=3")
    assert scope.cancelled_caught


def test_run_works_inside_asyncio():
    async def notebook_cell():
        with pytest.raises(ProtocolError, match="node_capacity") as caught:
            run(max_degree, "karate", model="ncc")
        assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
        return run("lotker-mst", nx.les_miserables_graph()).weight

    assert asyncio.run(notebook_cell()) == "105"


@pytest.mark.parametrize(
    ("choices", "complaint"),
    [
        ({"model": "cliqe"}, "did you mean 'clique'"),
        ({"model": {"link_capacty": 2}}, "did you mean 'link_capacity'"),
        ({"model": {"word_bits": 64}}, "from 1 to 63"),
        ({"model": {"overflow": "ignore"}}, "error, drop, queue"),
        ({"params": {"flor": 1}}, "did you mean 'floor'"),
        ({"params": {"floor": "high"}}, "floor must be int"),
        ({"inputs": [1]}, "each of the 2 nodes"),
        ({"seed": 1.5}, "seed must be an integer"),
        ({"trace_level": "all"}, "messages, rounds"),
    ],
)
def test_bad_arguments_are_named(choices, complaint):
    with pytest.raises(InputError, match=complaint):
        run(max_degree, "empty:n=2", **choices)


@pytest.mark.parametrize("odd", [np.array(1), 1.0, "1", None, 2**70], ids=repr)
@pytest.mark.parametrize("is_word", [False, True])
def test_one_bad_value_is_found_among_many_plain_ones(odd, is_word):
    async def careless(node):
        for to in range(node.n):
            node.send(to, 2**40)
        if node.id == 19:
            node.send(*((0, odd) if is_word else (odd, 0)))
        await node.next_round()

    with pytest.raises(ProtocolError) as caught:
        run(careless, "empty:n=20", model={"link_capacity": 2, "word_bits": 50})
    assert (caught.value.node, caught.value.kind.startswith("word")) == (19, is_word)


def test_an_empty_message_does_not_hide_behind_a_long_one():
    async def uneven(node):
        node.send(0, *[1, 1][: 2 * node.id])
        await node.next_round()

    with pytest.raises(ProtocolError, match="a message of 0 words"):
        run(uneven, "empty:n=2")
