"""`mail_until` does what `receive` in a loop would, though the node wakes only once."""

import pytest
import trio

from clique_actors import ProtocolError, run
from clique_actors.fabric import Node, mail_until

WAYS = pytest.mark.parametrize("sleep", [mail_until, Node._mail_until], ids=["once", "loop"])


def heard_by_node_0(listen, **choices):
    """Node 1 sends the round's number in the rounds 1, 2 and 4."""

    async def protocol(node):
        if node.id == 0:
            return await listen(node)
        for round in (1, 2, 3, 4):
            if round != 3:
                node.send(0, round)
            await node.next_round()
        return None

    return run(protocol, "empty:n=2", **choices).outputs[0]


def plain(mail):
    return [(round, inbox.words[:, 0].tolist()) for round, inbox in mail]


@WAYS
def test_it_gives_the_rounds_with_mail_that_were_asked_for(sleep):
    async def listen(node):
        return plain(await sleep(node, 5, 1)), node.round, plain(await sleep(node, 5, 0))

    assert heard_by_node_0(listen) == ([(2, [2]), (4, [4])], 5, [])


@WAYS
def test_unread_mail_comes_first(sleep):
    async def listen(node):
        await trio.sleep(1)
        return plain(await sleep(node, 2, 0))

    assert heard_by_node_0(listen) == [(1, [1]), (2, [2])]


@WAYS
def test_other_tasks_still_get_the_mail(sleep):
    async def listen(node):
        got = {}

        async def sleeper(name):
            got[name] = plain(await sleep(node, 4, 0))

        async with trio.open_nursery() as nursery:
            nursery.start_soon(sleeper, "first")
            nursery.start_soon(sleeper, "second")
            got["waker"] = (await node.receive()).words[:, 0].tolist()
        return got, len(await node.receive(node.round))

    everything = [(1, [1]), (2, [2]), (4, [4])]
    assert heard_by_node_0(listen) == ({"first": everything, "second": everything, "waker": [1]}, 0)


@WAYS
def test_after_a_timeout_mail_is_kept_again(sleep):
    async def listen(node):
        with trio.move_on_after(2):
            await sleep(node, 100, 0)
        await trio.sleep(3)
        return plain(await sleep(node, 6, 0)), node.round

    assert heard_by_node_0(listen) == ([(5, [4])], 6)


@WAYS
def test_a_sleeper_can_crash_even_behind_a_shield(sleep):
    async def protocol(node):
        with trio.CancelScope(shield=True):
            await sleep(node, 5, 0)
        return node.round

    result = run(protocol, "empty:n=2", faults={"crash": "0@2"})
    assert (result.outputs, result.rounds) == ([None, 5], 5)


@WAYS
def test_an_earlier_forgotten_await_is_reported(sleep):
    async def listen(node):
        node.next_round()
        await sleep(node, 3, 0)

    with pytest.raises(ProtocolError) as caught:
        heard_by_node_0(listen)
    assert caught.value.kind == "await"
