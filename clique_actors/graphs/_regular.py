"""Random regular graphs. Those of networkx depend on its version, and on Python's."""

import numpy as np

from clique_actors.arrays import Bools, Ints, starts_run
from clique_actors.errors import InputError
from clique_actors.graphs._draft import Draft, Edges

_USUAL_DEGREE = 4
_MOST_SWEEPS = 200  # A tiny pairing may have no switch that mends it, and is then drawn again.


def regular(draft: Draft, *, degree: int = -1) -> Edges:
    """Random, and every node has this degree."""
    n = draft.n
    degree = min(_USUAL_DEGREE, n - 1) if degree < 0 else degree
    if degree >= n or n * degree % 2:
        raise InputError(f"{draft.spec}: the degree must be below n, and n × degree must be even")
    draft.expect_edges(n * degree // 2)
    if 2 * degree < n:
        return draft.weighted(*np.divmod(_simple_pairing(draft, degree), n))
    # A dense graph has few switches left, so its missing edges are drawn instead.
    is_edge = np.triu(np.ones((n, n), dtype=bool), 1).ravel()
    is_edge[_simple_pairing(draft, n - 1 - degree)] = False
    return draft.weighted(*np.divmod(np.flatnonzero(is_edge), n))


def _simple_pairing(draft: Draft, degree: int) -> Ints:
    """Ascending edges, each as its smaller end times n plus its larger end."""
    n = draft.n
    while True:
        u, v = (draft.permutation(n * degree) % n).reshape(2, -1)
        edges = _numbered(u, v, n)
        for _ in range(_MOST_SWEEPS):
            edges.sort()
            invalid = np.flatnonzero(~starts_run(edges) | _is_loop(edges, n))
            if not len(invalid):
                return edges
            _switch(draft, edges, invalid)


def _switch(draft: Draft, edges: Ints, invalid: Ints) -> None:
    """Turns a–b and a random c–d into a–c and b–d, which keeps every degree.

    A switch is made only if it shares no edge with another, and both its edges are new.
    """
    n = draft.n
    partners, is_turned = np.divmod(draft.below(2 * len(edges), len(invalid)), 2)
    (a, b), (c, d) = np.divmod(edges[invalid], n), np.divmod(edges[partners], n)
    c, d = np.where(is_turned, d, c), np.where(is_turned, c, d)
    old, new = np.stack([invalid, partners]), np.stack([_numbered(a, c, n), _numbered(b, d, n)])
    exists = edges[np.minimum(edges.searchsorted(new), len(edges) - 1)] == new
    is_made = (_is_unique(old) & _is_unique(new) & ~exists & ~_is_loop(new, n)).all(axis=0)
    edges[old[:, is_made]] = new[:, is_made]


def _numbered(u: Ints, v: Ints, n: int) -> Ints:
    return np.asarray(np.minimum(u, v) * n + np.maximum(u, v))


def _is_loop(edges: Ints, n: int) -> Bools:
    return np.asarray(edges % (n + 1) == 0)


def _is_unique(values: Ints) -> Bools:
    _, which, counts = np.unique(values.ravel(), return_inverse=True, return_counts=True)
    return np.asarray(counts[which] == 1).reshape(values.shape)
