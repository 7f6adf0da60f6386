"""A first protocol: every node learns the largest degree in one round."""

from clique_actors import Node


async def max_degree(node: Node, *, floor: int = 0) -> int:
    with node.span("announce"):
        node.broadcast(len(node.neighbors))
        inbox = await node.next_round()
    return max(floor, *(words[0] for sender, words in inbox))
