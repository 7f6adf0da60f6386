"""CONGEST, LOCAL and the Broadcast Congested Clique."""

import copy
import pickle

import attrs
import networkx as nx
import pytest

from clique_actors import InputError, ProtocolError, audit, run
from clique_actors.primitives import exchange
from clique_actors.testing import assert_conforms
from tests.support import records, rewrite


@attrs.frozen
class Note:
    word: int


async def shout(node):
    node.broadcast(node.id)
    return [sender for sender, _ in await node.next_round()]


@pytest.mark.parametrize("model", ["congest", "local"])
def test_a_broadcast_reaches_the_neighbours_and_the_node_itself(model):
    graph = nx.disjoint_union(nx.path_graph(3), nx.empty_graph(1))
    result = assert_conforms(shout, graph, model=model)
    assert (result.outputs, result.messages) == ([[0, 1], [0, 1, 2], [1, 2], [3]], 4)


SENDS = {
    "send": lambda node: node.send(3, 7),
    "send_many": lambda node: node.send_many([node.id, 3], [7, 7]),
    "channel": lambda node: node.channel("c", Note).send(3, Note(7)),
}


@pytest.mark.parametrize("way", SENDS)
@pytest.mark.parametrize(
    ("model", "said"),
    [
        ("congest", "node 1, round 1: sent to node 3, which is not its neighbour.* to nodes 0, 2"),
        ("local", "in the local model messages travel only along the graph's edges"),
        ("broadcast", "alone, but in the broadcast model a node says the same to all"),
    ],
)
@pytest.mark.parametrize("overflow", ["error", "drop"])
def test_a_link_that_the_model_lacks_stops_the_run_at_the_users_line(model, said, way, overflow):
    async def stray(node):
        if node.id == 1:
            SENDS[way](node)

    with pytest.raises(ProtocolError, match=said) as caught:
        run(stray, "path:n=4", model={"name": model, "overflow": overflow})
    assert (caught.value.kind, caught.value.line) == ("no_link", SENDS[way].__code__.co_firstlineno)


def test_the_toolkit_is_held_to_the_edges_too():
    async def to_the_first(node):
        await exchange(node, 0, [node.id])

    with pytest.raises(ProtocolError, match=r"(?s)node 2, round 1.*await exchange"):
        run(to_the_first, "path:n=3", model="congest")


@pytest.mark.parametrize(
    ("model", "said"),
    [("congest", "travel only along the graph's edges"), ("broadcast", "says the same to all")],
)
@pytest.mark.parametrize("edit", ["model", "message"])
def test_the_audit_recounts_the_links(tmp_path, model, said, edit):
    async def stray(node):
        node.send((node.id + 2) % 4, 1)

    trace = tmp_path / "t.jsonl"
    if edit == "model":  # all digests are still right
        run(stray, "path:n=4", trace=trace)
        trace.write_text(trace.read_text().replace('"name":"clique"', f'"name":"{model}"'))
    else:
        run(shout, "path:n=4", model=model, trace=trace)
        assert audit(trace)
        lines = records(trace)
        lines[1]["dst"][0] = 3
        rewrite(trace, lines)
    assert said in audit(trace).findings[0]


def test_local_carries_any_message_and_shows_no_node_the_length_of_others_mail():
    async def tell_all(node):
        node.broadcast(*[2**62] * (100_000 if node.id == 0 else 1))
        first = await node.next_round()
        return first.words.shape, (await node.next_round()).words[:, 50].tolist()

    result = assert_conforms(tell_all, "path:n=3", model="local")
    assert result.outputs == [((2, 100_000), []), ((3, 100_000), []), ((2, 4), [])]
    with pytest.raises(ProtocolError, match="a message has 1 to 4"):
        run(tell_all, "path:n=3", model="congest")


@pytest.mark.parametrize(("overflow", "heard", "dropped"), [("queue", 12, 0), ("drop", 4, 24)])
def test_past_its_capacity_a_broadcast_is_still_the_same_for_all(overflow, heard, dropped):
    async def babble(node):
        for word in range(3):
            node.broadcast(word)
        return [list(await node.next_round()) for _ in range(3)]

    result = assert_conforms(babble, "empty:n=4", model={"name": "broadcast", "overflow": overflow})
    assert result.outputs == result.outputs[:1] * 4
    assert (sum(map(len, result.outputs[0])), result.dropped) == (heard, dropped)


def test_a_shipped_protocol_names_the_model_that_does_not_suit_it(clique):
    outcome = clique("run", "--protocol", "lotker-mst", "--graph", "karate", "--model", "congest")
    assert outcome.status == 2
    assert "cannot run on this graph when model is congest in place of clique" in outcome.err
    with pytest.raises(InputError, match="the broadcast model has no node_capacity"):
        run(shout, "karate", model={"name": "broadcast", "node_capacity": 3})


def test_the_longer_messages_of_local_are_not_blamed():
    mistake = run("flood-consensus", "empty:n=3", model="local").mistake
    assert mistake.endswith("the likely cause is that model is local in place of clique")


def test_the_audit_holds_dropped_messages_to_the_links_too(tmp_path):
    async def twice(node):
        node.send_many(node.neighbors.repeat(2), node.neighbors.repeat(2))

    trace = tmp_path / "t.jsonl"
    run(twice, "path:n=4", model={"name": "congest", "overflow": "drop"}, trace=trace)
    assert audit(trace)
    lines = records(trace)
    next(line for line in lines if "offered" in line)["offered"]["dst"][0] = 3
    rewrite(trace, lines)
    assert "node 0 sends to node 3, but in the congest model" in audit(trace).findings[0]


@pytest.mark.parametrize("sizes", [(1,), (3,), (1, 4)])
@pytest.mark.parametrize("peers", [1, 4, 5, 32, 33])
def test_an_inbox_reads_the_same_however_full_it_is(peers, sizes):
    def words(sender, receiver):
        return (-sender, receiver, 1000 + sender, 0)[: sizes[sender % len(sizes)]]

    async def swap(node):
        for step in range(1, peers + 1):
            to = (node.id + step) % node.n
            node.send(to, *words(node.id, to))
        inbox = await node.next_round()
        return list(inbox), list(inbox)

    for node, (first, again) in enumerate(run(swap, "empty:n=40").outputs):
        senders = sorted((node - step) % 40 for step in range(1, peers + 1))
        assert first == again == [(sender, words(sender, node)) for sender in senders]


def test_a_copy_of_an_inbox_holds_no_other_nodes_mail():
    async def keep(node, *, busy):
        node.send(node.id, 7, 8)
        if busy and node.id:
            node.send(3 - node.id, 1, 2, 3, 4)
        inbox = await node.next_round()
        assert copy.deepcopy(inbox).words.tolist() == inbox.words.tolist()
        return pickle.dumps(inbox)

    calm, busy = (run(keep, "empty:n=3", params={"busy": own}).outputs[0] for own in (False, True))
    assert calm == busy
    assert list(pickle.loads(busy)) == [(0, (7, 8))]


def test_a_channel_that_a_node_first_uses_for_itself_replays_alone():
    async def mutter(node):
        own, other = node.channel("own", Note), node.channel("other", Note)
        (own if node.id else other).send(node.id, Note(1))
        for _ in range(2):
            await node.next_round()
            node.send(1 - node.id, 0)
        await node.next_round()
        own.send(1 - node.id, Note(2))

    assert assert_conforms(mutter, "empty:n=2").messages == 6
