"""Breadth-first search in CONGEST. An echo tells the start when all are reached."""

from typing import Annotated

import attrs

from clique_actors import Need, Node, Parameter, protocol


@attrs.frozen
class Wave:
    """Goes outwards from a node that has just been reached, or else inwards as its echo."""

    is_echo: bool


@attrs.frozen
class Done:
    pass


@protocol(
    problem="bfs",
    model=("congest", "local"),
    rounds="O(D) if connected, else O(n)",
    summary="Breadth-first search: each node's distance in hops from one node",
    needs=[Need("message_words", 2)],
)
async def bfs(
    node: Node,
    *,
    s: Annotated[int, Parameter("The id of the node to start from.", label="source")] = 0,
) -> int | None:
    """Each node returns its distance from node s, or None if no path leads there.

    A node hears exactly one wave from each neighbour: an echo if that is its child.
    """
    waves, done = node.channel("waves", Wave), node.channel("done", Done)
    neighbors = node.neighbors.tolist()
    if not neighbors:
        return 0 if node.id == s else None

    with node.span("flood", _FLOOD):
        # No path has more than n - 1 edges, so after that many rounds silence is an answer.
        heard = [] if node.id == s else await waves.receive(until=node.n - 1)
        if node.id != s and not heard:
            return None
        distance, parent = node.round, heard[0][0] if heard else None
        if node.is_traced:
            node.log.info("state", distance=distance, parent=parent)
        for neighbor in neighbors:
            if neighbor != parent:
                waves.send(neighbor, Wave(is_echo=False))

    with node.span("echo", _ECHO):
        while len(heard) < len(neighbors):
            heard += await waves.receive()
        if parent is not None:
            waves.send(parent, Wave(is_echo=True))

    with node.span("finish", _FINISH):
        if parent is not None:
            await done.receive()
        for child in (sender for sender, wave in heard if wave.is_echo):
            done.send(child, Done())
    return distance


# The captions of the steps above.
_FLOOD = (
    "A wave spreads from the start, one hop per round. The round in which it reaches a node is "
    "that node's distance."
)
_ECHO = "A node that has heard from all its neighbours sends an echo to its parent."
_FINISH = "Once all echoes have reached the start, word goes down the tree that the search is over."
