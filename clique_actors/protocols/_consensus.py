"""Consensus by flooding the least value, despite crashes."""

from typing import Annotated

from clique_actors import Node, Parameter, protocol
from clique_actors.primitives import ALL_LINKS


@protocol(
    problem="consensus",
    model=("clique", "broadcast"),
    rounds="f + 1",
    summary="All nodes that survive up to f crashes agree on one of the inputs",
    needs=[ALL_LINKS],
    tolerates=["crash"],
)
async def flood_consensus(
    node: Node,
    *,
    f: Annotated[int, Parameter("The most crashes to withstand.", at_least=0)] = 1,
    rounds: Annotated[
        int | None, Parameter("Decide after this many rounds; by default f + 1.", at_least=0)
    ] = None,
) -> int:
    """Each node's input is an integer, and it returns the least that it has heard of.

    One of f + 1 rounds has no crash, and after that round all nodes hold the same value.
    """
    least: int = node.input
    last = node.round + (f + 1 if rounds is None else rounds)
    is_news = True
    with node.span("flood", _FLOOD):
        while node.round < last:
            if is_news:
                node.log.info("state", least=least)
                node.broadcast(least)
            heard = int((await node.receive(last)).words[:, 0].min(initial=least))
            is_news, least = heard < least, heard
    return least


# The caption of the step above.
_FLOOD = (
    "A node broadcasts the least value it has heard, whenever that is news. After one round "
    "without a crash, all hold the same."
)
