"""A user's protocols and judge, as written against release 65981a0."""

import attrs
import trio
from tallying import total

from clique_actors import NodeId, protocol


@attrs.frozen
class Count:
    origin: NodeId
    people: int


def judge(graph, outputs, inputs, params):
    expected = sum(own or 0 for own in inputs)
    return None if outputs == [expected] * graph.n else f"not all nodes counted {expected}"


@protocol(problem=judge)
async def census(node):
    counts = node.channel("counts", Count)
    with node.span("count"):
        counts.broadcast(Count(node.id, node.input or 0))
        heard = [count for _, count in await counts.next_round()]
    with node.span("rest"):
        await trio.sleep(2)
    node.log.info("counted", nodes=len(heard))
    node.check("counts heard", len(heard), node.n)
    node.tally("counters")
    return total(heard)


async def chatter(node, *, copies: int = 1, rounds: int = 3):
    heard = []
    with node.span("chatter"):
        for _ in range(rounds):
            for other in node.neighbors.tolist() * copies:
                node.send(other, node.id, node.round)
            heard.append([sender for sender, _ in await node.next_round()])
    return heard
