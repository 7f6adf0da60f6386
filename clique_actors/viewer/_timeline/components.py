"""The components of a growing forest, in any round."""

from collections.abc import Iterable


class Components:
    """A union-find structure that keeps its history, so that a page can hold it for all rounds.

    A component is named by its root. Node i is a root until round `joined[i]`, in which its
    component becomes part of that of `into[i]`. A node that stays a root has `into[i] == i`.
    """

    def __init__(self, n: int, edges: Iterable[tuple[int, int, int]]) -> None:
        """The edges are (round, u, v), by ascending round."""
        self.into, self.joined = list(range(n)), [0] * n
        sizes = [1] * n
        for round, u, v in edges:
            large, small = sorted(
                (self.root(u, round), self.root(v, round)), key=sizes.__getitem__, reverse=True
            )
            if large != small:
                self.into[small], self.joined[small] = large, round
                sizes[large] += sizes[small]
        # The roots that last longest take the first shades, so that the last few differ in colour.
        by_life = sorted(
            range(n), key=lambda i: (sizes[i] == 1, self.into[i] != i, -self.joined[i])
        )
        self.shades = [0] * n
        for shade, root in enumerate(by_life):
            self.shades[root] = shade

    def root(self, node: int, round: int) -> int:
        while self.into[node] != node and self.joined[node] <= round:
            node = self.into[node]
        return node
