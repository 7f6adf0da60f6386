"""The graph that a run is given."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import attrs
import numpy as np

from clique_actors.arrays import Ints, frozen, starts_run
from clique_actors.errors import InputError, brief, plural
from clique_actors.graphs._decimals import TEXT, Texts
from clique_actors.graphs._limits import check_size
from clique_actors.graphs._points import Points
from clique_actors.graphs._weights import BadWeight, Weights, check_weights, parse_weights

if TYPE_CHECKING:
    import networkx as nx

INTEGER = re.compile(r"[+-]?[0-9]{1,4000}")
WARNING = "warning: "

_EDGES_SHOWN = 5


@attrs.frozen(eq=False, repr=False, slots=False)
class Graph:
    """An undirected graph without loops or parallel edges. `load_graph` makes one.

    Node i has `labels[i]`. Edge j joins `u[j] < v[j]`, and edges ascend by (u, v).
    `notes` say what was assumed or changed in reading it. One that starts with `warning:` says
    where the source could also be read otherwise. Row i of `coordinates`, if the source gives
    any, is the x and y of node i; no node sees them.
    """

    name: str
    labels: tuple[str, ...]
    u: Ints
    v: Ints
    _weights: Weights
    notes: tuple[str, ...] = ()
    _first_edges: tuple[str, ...] = ()  # as they stand in the source, for a person to check
    _names: Mapping[str, str] = attrs.field(factory=dict)  # by label, where the two differ
    coordinates: Points | None = None

    def __attrs_post_init__(self) -> None:
        for column in (self.u, self.v, self._weights.codes):
            frozen(column)
        if self.coordinates is not None:
            self.coordinates.setflags(write=False)

    def __repr__(self) -> str:
        return f"<Graph {self.name}: {plural(self.n, 'node')}, {plural(self.m, 'edge')}>"

    @property
    def n(self) -> int:
        return len(self.labels)

    @property
    def m(self) -> int:
        return len(self.u)

    @property
    def weights(self) -> Ints:
        """The weight of each edge as nodes see it: an integer that keeps the order exactly."""
        return self._weights.codes

    def edges_of(self, node: int) -> tuple[Ints, Ints]:
        """Two arrays: the ids of a node's neighbours, ascending, and the weights of those edges.

        Both are copies, so they give no access to the rest of the graph.
        """
        by_v, v_starts, u_starts = self._index
        below = by_v[v_starts[node] : v_starts[node + 1]]
        above = slice(u_starts[node], u_starts[node + 1])
        codes = self._weights.codes
        return (
            frozen(np.concatenate([self.u[below], self.v[above]])),
            frozen(np.concatenate([codes[below], codes[above]])),
        )

    def to_networkx(self) -> nx.Graph[str]:
        """A copy whose nodes are the labels, in the order of their ids.

        An edge's `weight` is exact: an int, or else a Decimal. Coordinates become `pos`.
        """
        import networkx as nx

        graph: nx.Graph[str] = nx.Graph(name=self.name)
        graph.add_nodes_from(self.labels)
        if self.coordinates is not None:
            for label, (x, y) in zip(self.labels, self.coordinates.tolist(), strict=True):
                graph.nodes[label]["pos"] = x, y
        edges = zip(self.u.tolist(), self.v.tolist(), self._weights.values(), strict=True)
        graph.add_edges_from((self.labels[u], self.labels[v], {"weight": w}) for u, v, w in edges)
        return graph

    @cached_property
    def _index(self) -> tuple[Ints, list[int], list[int]]:
        by_v = self.v.argsort(kind="stable")
        nodes = np.arange(self.n + 1)
        return by_v, self.v[by_v].searchsorted(nodes).tolist(), self.u.searchsorted(nodes).tolist()


def exact_weights(graph: Graph) -> Weights:
    """The weights as they were written, which no node sees."""
    return graph._weights


def first_edges(graph: Graph) -> Sequence[str]:
    """In words, as they were read."""
    return graph._first_edges


def node_names(graph: Graph) -> Mapping[str, str]:
    """By label, where a file gives its nodes names as well."""
    return graph._names


def with_ids(graph: Graph, ids: Ints) -> Graph:
    """The same graph, in which node i has become node `ids[i]`. It keeps its label."""
    ends, former = np.sort([ids[graph.u], ids[graph.v]], axis=0), ids.argsort()
    order = (ends[0] * graph.n + ends[1]).argsort()
    return attrs.evolve(
        graph,
        labels=tuple(graph.labels[node] for node in former.tolist()),
        u=ends[0][order],
        v=ends[1][order],
        weights=graph._weights[order],
        coordinates=None if graph.coordinates is None else graph.coordinates[former],
    )


def warnings_of(graph: Graph) -> list[str]:
    """The notes that say that the file may mean another graph."""
    doubts = (note for note in graph.notes if note.startswith("warning: "))
    return [f"{graph.name}: {note.removeprefix('warning: ')}" for note in doubts]


def assemble(
    name: str,
    labels: Sequence[str],
    ends: tuple[Ints, Ints],
    weights: Ints | Texts | Sequence[str],
    place: Callable[[int], str] = str,
    notes: Sequence[str] = (),
    points: Points | None = None,
) -> Graph:
    """Number the nodes by label, drop self-loops and keep the lightest of parallel edges.

    `ends` index `labels`, and `points` has a row for each label. `place` says where an edge stands
    in its source, for errors.
    """
    if not labels:
        raise InputError(f"{name}: the graph has no nodes")
    check_size(name, nodes=len(labels), edges=len(weights))
    shown = _spelled(labels, ends, weights)
    spellings, (labels, ends) = len(labels), _merge_spellings(labels, ends)
    order = _label_order(labels)
    ids = np.empty(len(labels), dtype=np.int64)
    ids[order] = np.arange(len(labels))
    first, second = ids[ends[0]], ids[ends[1]]
    is_loop = first == second
    u, v = np.minimum(first, second)[~is_loop], np.maximum(first, second)[~is_loop]
    exact = _exact_weights(weights, np.flatnonzero(is_loop), np.flatnonzero(~is_loop), place)
    pairs = u * len(labels) + v
    if not (pairs[1:] > pairs[:-1]).all():
        kept = _lightest_of_each(pairs, exact.codes)
        u, v, exact = u[kept], v[kept], exact[kept]
    changes = []
    if merged := spellings - len(labels):
        changes.append(
            f"merged {plural(merged, 'label')} with the same text in another Unicode form"
        )
    if loops := int(is_loop.sum()):
        changes.append(f"dropped {plural(loops, 'self-loop')}")
    if repeats := len(pairs) - len(u):
        changes.append(f"merged {plural(repeats, 'repeated edge')}, keeping the lightest")
    located = None if points is None or merged else points[order]
    ordered = tuple(labels[i] for i in order)
    return Graph(name, ordered, u, v, exact, (*notes, *changes), shown, coordinates=located)


def canonical(label: str) -> str:
    """The same for é as one character and as e with a combining accent."""
    return unicodedata.normalize("NFC", label)


def _merge_spellings(
    labels: Sequence[str], ends: tuple[Ints, Ints]
) -> tuple[Sequence[str], tuple[Ints, Ints]]:
    """A label with one spelling keeps it, and one with several gets the canonical one."""
    if unicodedata.is_normalized("NFC", "\n".join(labels)):
        return labels, ends
    spelled: dict[str, str] = {}
    for label in labels:
        key = canonical(label)
        spelled[key] = key if key in spelled else label
    places = {key: i for i, key in enumerate(spelled)}
    moved = np.array([places[canonical(label)] for label in labels], dtype=np.int64)
    return list(spelled.values()), (moved[ends[0]], moved[ends[1]])


def _spelled(
    labels: Sequence[str], ends: tuple[Ints, Ints], weights: Ints | Texts | Sequence[str]
) -> tuple[str, ...]:
    return tuple(
        f"{brief(labels[u], 40)} – {brief(labels[v], 40)} ({str(weight)[:40]})"
        for u, v, weight in zip(*ends, weights[:_EDGES_SHOWN], strict=False)
    )


def _lightest_of_each(pairs: Ints, codes: Ints) -> Ints:
    """For each pair, ascending, the first edge of its least weight."""
    order = pairs.argsort()
    starts = np.flatnonzero(starts_run(pairs[order]))
    if len(starts) == len(order):
        return order
    codes = codes[order]
    least = np.repeat(np.minimum.reduceat(codes, starts), np.diff(starts, append=len(order)))
    return np.minimum.reduceat(np.where(codes == least, order, len(order)), starts)


def _label_order(labels: Sequence[str]) -> list[int]:
    if all(map(INTEGER.fullmatch, labels)):
        return sorted(range(len(labels)), key=lambda i: (int(labels[i]), labels[i]))
    return sorted(range(len(labels)), key=labels.__getitem__)


def _exact_weights(
    weights: Ints | Texts | Sequence[str], loops: Ints, edges: Ints, place: Callable[[int], str]
) -> Weights:
    if isinstance(weights, np.ndarray) and weights.dtype.kind == "i":
        return Weights(weights[edges])
    texts = np.asarray(weights, dtype=TEXT)
    # A loop's weight must be a number, but has no say in how the others are scaled.
    rows = loops
    try:
        check_weights(texts[loops].tolist())
        rows = edges
        return parse_weights(texts[edges] if len(loops) else texts)
    except BadWeight as bad:
        raise InputError(f"{place(int(rows[bad.position]))}: {bad.reason}") from None
