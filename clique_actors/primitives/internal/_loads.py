"""The fewest rounds that a route's load allows, which a run reports beside those it took."""

from clique_actors.arrays import ceil_div
from clique_actors.fabric import Node, note_route


def note_load(node: Node, since: int, messages: int) -> None:
    """After a route that began once round `since` had ended. This only observes.

    What this node has sent, or what it has received, fills so many `messages`. No scheme moves
    them sooner than by using all of the node's links in every round.
    """
    per_round = max(1, node.n - 1) * node.model.link_capacity
    per_round = min(per_round, node.model.node_capacity or per_round)
    note_route(node, since, ceil_div(messages, per_round))
