"""The growing forest, as the coordinator keeps and logs it."""

import attrs
import numpy as np

from clique_actors import Node
from clique_actors.arrays import Bools, Ints
from clique_actors.primitives import Edges, log_edges, merge_labels


@attrs.frozen(eq=False)
class Forest:
    """What the coordinator knows of the answer."""

    edges: Edges
    labels: Ints  # by node: the lowest node of its component
    growing: Bools  # by node: false once its component is known to have no outgoing edge

    def active(self) -> Bools:
        """By node: whether its component grows and is not the largest that does."""
        largest = np.bincount(self.labels[self.growing], minlength=1).argmax()
        is_active: Bools = self.growing & (self.labels != largest)
        return is_active

    def grown(self, edges: Edges, is_finished: Bools) -> "Forest":
        labels = merge_labels(self.labels, edges.u, edges.v)
        return Forest(Edges.join([self.edges, edges]), labels, self.growing & ~is_finished)


def log_choices(node: Node, leaders: Ints, edges: Edges) -> None:
    """The coordinator chooses for all components, so it names the leader of each edge."""
    for leader in np.unique(leaders).tolist():
        is_own: Bools = leaders == leader
        log_edges(node, "chosen-edges", edges[is_own], leader=leader)
