"""Typed messages on named channels."""

from __future__ import annotations

import attrs
import pytest
import trio

from clique_actors import Node, NodeId, ProtocolError, audit, protocol, replay, run
from tests.support import proven_run, records, rewrite


@attrs.frozen
class Ping:
    origin: NodeId
    hops: int


@attrs.frozen
class Mixed:
    a: NodeId
    weight: int
    b: NodeId
    flag: bool


@attrs.frozen
class Token:
    pass


@protocol(model="ncc")
async def relay(node: Node) -> list[int]:
    pings, heard = node.channel("pings", Ping), []

    async def listen() -> None:
        async for _, ping in pings:
            heard.append(ping.origin)
            if ping.hops:
                pings.send((node.id + 1) % node.n, Ping(ping.origin, ping.hops - 1))

    async with trio.open_nursery() as nursery:
        nursery.start_soon(listen)
        pings.send((node.id + 1) % node.n, Ping(node.id, 2))
        await trio.sleep(5)
        nursery.cancel_scope.cancel()
    return heard


def test_a_relay_of_pings(tmp_path):
    result = proven_run(relay, "empty:n=5", tmp_path)
    assert result.outputs[0] == [4, 3, 2]
    assert (result.model.name, result.rounds, result.messages) == ("ncc", 5, 15)
    assert result.bits == 15 * 3 * 16


def test_ids_and_bools_share_a_word_and_the_name_takes_one(tmp_path):
    async def tell(node):
        mixed, tokens = node.channel("mixed", Mixed), node.channel("tokens", Token)
        if node.id == 0:
            mixed.send(1, Mixed(a=39, weight=-7, b=0, flag=True))
            tokens.send(2, Token())
        return await mixed.next_round(), await tokens.receive(until=1)

    result = proven_run(tell, "empty:n=40", tmp_path)
    assert result.outputs[1:3] == [([(0, Mixed(39, -7, 0, True))], []), ([], [(0, Token())])]
    assert result.outputs[1][0][0][1].flag is True
    assert result.bits == (3 + 1) * result.model.word_bits


def test_channels_keep_their_mail_apart_and_keep_what_is_unread(tmp_path):
    async def late(node):
        if node.id:
            for round in range(2):
                node.channel("b" if node.id == 1 else "a", Ping).broadcast(Ping(node.id, round))
                await trio.sleep(1)
            node.send(0, 0, 9)
            return None
        bare = list(await node.receive())
        return bare, [await node.channel(name, Ping).receive() for name in "ab"], node.round

    bare, (a, b), round = proven_run(late, "empty:n=3", tmp_path).outputs[0]
    assert (bare, round) == ([(1, (0, 9)), (2, (0, 9))], 3)
    assert (a, b) == ([(2, Ping(2, 0)), (2, Ping(2, 1))], [(1, Ping(1, 0)), (1, Ping(1, 1))])


def test_each_message_of_a_channel_has_one_reader():
    async def workers(node):
        jobs, done = node.channel("jobs", Ping), []

        async def work(name):
            async for _, job in jobs:
                done.append((name, job.hops))
                await trio.sleep(2)

        for hops in range(3):
            jobs.send(node.id, Ping(0, hops))
        with trio.move_on_after(9):
            async with trio.open_nursery() as nursery:
                nursery.start_soon(work, "x")
                nursery.start_soon(work, "y")
        return done

    assert run(workers, "empty:n=1").outputs == [[("x", 0), ("y", 1), ("x", 2)]]


@pytest.mark.parametrize("overflow", ["queue", "drop"])
def test_channels_share_the_links_under_each_policy(tmp_path, overflow):
    async def both(node):
        channels = [node.channel(name, Ping) for name in "ab"]
        for channel in channels:
            channel.send(1 - node.id, Ping(0, 1))
        await trio.sleep(2)
        return [len(await channel.receive(until=2)) for channel in channels]

    result = proven_run(both, "empty:n=2", tmp_path, model={"overflow": overflow})
    assert sum(result.outputs[0]) == {"queue": 2, "drop": 1}[overflow]
    with pytest.raises(
        ProtocolError, match=r"link_capacity.*Ping\(origin=0, hops=1\) on channel 'b'"
    ):
        run(both, "empty:n=2")


@attrs.frozen
class Named:
    name: str


@pytest.mark.parametrize(
    ("kind", "message", "choices", "complaint"),
    [
        (Ping, Ping(5, 0), {}, "Ping.origin is 5, but must be from 0 to 4"),
        (Ping, Ping(-1, 0), {}, "Ping.origin is -1"),
        (Ping, Ping(0, 0.5), {}, "0.5, of type float"),
        (Ping, Ping(0, 2**16), {}, r"17 bits.*The message is Ping\(origin=0, hops=65536\)"),
        (Ping, Token(), {}, r"Token\(\) is no Ping"),
        (Ping, Ping(0, 0), {"message_words": 2}, "a message of 3 words"),
        (Named, None, {}, "Named.name has the type .*str.*an int, a bool, a NodeId or a Wide"),
        (tuple, None, {}, "a class under @attrs.frozen"),
    ],
)
def test_a_bad_message_is_named_at_its_line(kind, message, choices, complaint):
    async def send(node):
        node.channel("c", kind).send(0, message)

    with pytest.raises(ProtocolError, match=complaint) as caught:
        run(send, "empty:n=5", model=choices)
    assert "node.channel" in str(caught.value)


def test_a_run_has_1024_names_and_each_has_one_layout():
    async def many(node, *, count):
        for number in range(node.id, count, 2):
            node.channel(str(number), Token)

    assert run(many, "empty:n=2", params={"count": 1024}).rounds == 0
    with pytest.raises(ProtocolError, match="at most 1,024 names"):
        run(many, "empty:n=2", params={"count": 1025})

    async def disagree(node):
        node.channel("c", Ping if node.id else Mixed)

    with pytest.raises(
        ProtocolError, match=r"for Ping\(origin: NodeId, hops: int\), but it carries"
    ):
        run(disagree, "empty:n=2")


def test_a_receiver_learns_nothing_from_the_name_of_a_class():
    @attrs.frozen
    class Other:
        origin: NodeId
        hops: int

    async def tell(node):
        channel = node.channel("c", Other if node.id else Ping)
        if not node.id:
            channel.send(1, Ping(1, 2))
        return await channel.next_round()

    assert run(tell, "empty:n=2").outputs[1] == [(0, Other(1, 2))]


def test_the_trace_names_layouts_and_the_audit_holds_messages_to_them(tmp_path):
    trace = tmp_path / "t.jsonl"
    run(relay, "empty:n=3", trace=trace)
    lines = records(trace)
    (layout,) = (line for line in lines if line["type"] == "layout")
    assert (layout["name"], layout["channel"]) == ("Ping", "pings")
    assert [field["name"] for field in layout["records"][0]] == ["origin", "hops"]
    next(line for line in lines if line["type"] == "round")["words"][3] = 1
    rewrite(trace, lines)
    assert "does not start with that channel's number" in audit(trace).findings[0]
    assert "Ping(origin=1, hops=2)" in replay(trace, protocol=relay).findings[0]
