"""trio's clock is a double, and must never miscount a round."""

import linecache

import pytest
import trio

from clique_actors import ProtocolError, run

FAR = 2**53


async def sleeps_there(node):
    await node.receive(until=FAR)
    await trio.sleep(1)


async def sleeps_until_there(node):
    await trio.sleep_until(FAR + 1)


async def times_out_there(node):
    await node.receive(until=4 * FAR)
    with trio.move_on_after(3):
        await node.receive()


@pytest.mark.parametrize(
    ("protocol", "line"),
    [
        (sleeps_there, "sleep(1)"),
        (sleeps_until_there, "sleep_until"),
        (times_out_there, "receive()"),
    ],
)
def test_a_deadline_that_trio_cannot_count_is_an_error(protocol, line):
    with pytest.raises(ProtocolError, match=r"receive\(until=") as caught:
        run(protocol, "empty:n=2")
    assert caught.value.kind == "clock"
    assert line in linecache.getline(caught.value.file, caught.value.line)


def test_all_else_counts_exactly():
    async def wait(node):
        await node.receive(2**60 + node.id)

    async def patient(node):
        with trio.move_on_after(2**70):  # it never comes
            await trio.sleep(FAR - 1)
            async with trio.open_nursery() as nursery:
                nursery.start_soon(wait, node)
            await node.next_round()
        return node.round

    assert run(patient, "empty:n=2").outputs == [2**60 + 1, 2**60 + 2]
