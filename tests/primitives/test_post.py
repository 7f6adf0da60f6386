"""The quicker forms of a one-turn `exchange`: its halves, and those for one record."""

import attrs
import numpy as np
import pytest

from clique_actors import NodeId, ProtocolError, run
from clique_actors.arrays import frozen
from clique_actors.primitives import (
    Records,
    collect,
    collect_one,
    exchange,
    exchange_copies,
    ping,
    post,
)
from clique_actors.testing import assert_conforms


def record_class(*types):
    fields = {f"field{at}": attrs.field(type=kind) for at, kind in enumerate(types)}
    return attrs.make_class("Sample", fields, frozen=True)


Number = record_class(int)
Numbers = Records[Number]
Wide = Records[record_class(*[int] * 5)]


@pytest.mark.parametrize("types", [(), (bool,), (NodeId, bool), (int,), (int, NodeId, int, int)])
@pytest.mark.parametrize("count", [0, 3, 12])  # plain Python packs a few, and NumPy more
@pytest.mark.parametrize("is_spread", [False, True])
def test_the_halves_do_what_a_scheduled_exchange_does(types, count, is_spread):
    kind = Records[record_class(*types)]

    async def swap(node, *, in_halves):
        rows = (np.arange(count * len(types)).reshape(count, len(types)) + node.id) % 2
        to = np.arange(count) if is_spread else 1
        if in_halves:
            post(node, to, kind(rows))
        got = await (collect(node, kind) if in_halves else exchange(node, to, kind(rows), when=0))
        return got[0].tolist(), got[1].tolist(), got[2].array.tolist()

    whole, halves = (
        run(swap, "empty:n=12", model={"link_capacity": 12}, params={"in_halves": in_halves})
        for in_halves in (False, True)
    )
    assert sum(len(rows) for _, _, rows in halves.outputs) == 12 * count
    assert (halves.outputs, halves.rounds, halves.bits) == (whole.outputs, 1, whole.bits)


@pytest.mark.parametrize("types", [(), (NodeId, bool), (int,), (int,) * 5])
@pytest.mark.parametrize("to", [[], [2, 0], [1, 1, 1], list(range(50))], ids=len)
@pytest.mark.parametrize("number", [int, np.int64])
def test_copies_of_a_record_travel_as_a_batch_of_them_does(types, to, number):
    kind = record_class(*types)

    async def swap(node, *, as_copies):
        record = kind(*[number(node.id % 2)] * len(types))
        batch = Records[kind]([record] * len(to))
        got = await (exchange_copies(node, to, record) if as_copies else exchange(node, to, batch))
        return got.senders.tolist(), list(got.records)

    batches, copies = (
        run(swap, "empty:n=50", model={"link_capacity": 3}, params={"as_copies": as_copies})
        for as_copies in (False, True)
    )
    assert sum(len(records) for _, records in copies.outputs) == 50 * len(to)
    assert (copies.outputs, copies.rounds) == (batches.outputs, batches.rounds)
    assert copies.bits == batches.bits


def test_groups_may_swap_different_kinds_in_one_round():
    """A round's mail is opened whole, so each kind's reader also meets the others' messages."""
    kinds = [
        Records[record_class(*types)] for types in [(bool,), (int,), (int, int, int), (NodeId,)]
    ]

    async def swap(node):
        kind, partner = kinds[node.id // 2], node.id ^ 1
        rows = np.ones((4 if len(kind.field_names) == 1 else 1, len(kind.field_names)), int)
        senders, _, got = await exchange(node, partner, kind(rows))
        return senders.tolist() == [partner] * len(rows) and got.array.tolist() == rows.tolist()

    assert run(swap, "empty:n=8").outputs == [True] * 8


@pytest.mark.parametrize("types", [(), (NodeId, bool), (int,), (int, NodeId, bool, int)])
def test_collect_one_gives_the_first_record_or_none(types):
    kind = record_class(*types)
    values = {int: [-5, 7], NodeId: [2, 1], bool: [True, False]}
    records = [kind(*(values[own][at] for own in types)) for at in (0, 1)]

    async def listen(node):
        if node.id == 0:
            await node.next_round()
            post(node, 1, Records[kind](records))
        return await collect_one(node, kind, after=node.id > 0)

    assert run(listen, "empty:n=3", model={"link_capacity": 2}).outputs == [None, records[0], None]


@pytest.mark.parametrize("others", [0, 1, 2])
def test_a_message_too_short_for_a_record_is_none_whatever_others_get(others):
    pair = record_class(int, int)
    pairs = Records[pair]

    async def listen(node):
        if node.id == 0:
            node.send_many([1, 2], [7, 7])
            post(node, 3, pairs([pair(1, 2)] * others))
        if node.id == 2:
            return await collect_one(node, pair)
        return len((await collect(node, pairs)).records)

    assert run(listen, "empty:n=4").outputs == [0, 0, None, others]


def test_no_two_nodes_share_an_empty_result():
    async def freeze(node):
        batch = (await exchange(node, [], Numbers.none())).records
        words = (await exchange(node, [], np.empty((0, 2), int))).records
        arrays = [batch.array, words, Numbers.none().array]
        were_writable = [array.flags.writeable for array in arrays]
        for array in arrays:
            frozen(array)
        return were_writable

    assert run(freeze, "empty:n=2").outputs == [[True] * 3] * 2


def test_any_mail_answers_a_ping():
    async def call(node):
        if node.id:
            node.send(0, *range(node.id))
        return (await ping(node, [])).tolist()

    assert run(call, "empty:n=3").outputs[0] == [1, 2]


def test_collect_sleeps_to_its_turn_and_drops_earlier_mail():
    async def countdown(node):
        if node.id:
            for number in (3, 2, 1):
                post(node, 0, Numbers([Number(number)]))
                await node.next_round()
            return None
        (_, _, third), (_, _, none) = await collect(node, Numbers, 2), await collect(node, Numbers)
        return third.field0.tolist(), len(none), node.round

    assert assert_conforms(countdown, "empty:n=2").outputs[0] == ([1], 0, 4)


@pytest.mark.parametrize(
    ("misuse", "said"),
    [
        (lambda node: post(node, 0, [Number(1)]), "post takes a batch"),
        (lambda node: post(node, 2, Numbers([Number(1)])), "to must be from 0 to 1, not 2"),
        (lambda node: post(node, [0, 1], Numbers([Number(1)])), "to must have shape (1,)"),
        (lambda node: post(node, 0, Wide.none()), "wider than a message, so use `exchange`"),
        (lambda node: exchange_copies(node, [2], Number(1)), "to must be from 0 to 1, not 2"),
        (lambda node: exchange_copies(node, [1], 5), "a record's type is a class under @attrs"),
        (lambda node: collect(node, Wide), "wider than a message, so use `exchange`"),
        (lambda node: collect(node, Number), "collect takes a batch's type"),
        (lambda node: collect(node, Numbers, after=-1), "after must be 0 or more"),
    ],
)
def test_misuse_is_explained_at_the_users_line(misuse, said):
    async def careless(node):
        await misuse(node)

    with pytest.raises(ProtocolError) as caught:
        run(careless, "empty:n=2")
    assert said in caught.value.reason
    assert caught.value.file == __file__
