"""Gathers a file's edges into compact columns, and makes the graph of them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, count, islice
from typing import Any, TypeAlias

import numpy as np

from clique_actors.arrays import Bools, Ints
from clique_actors.errors import InputError, brief
from clique_actors.graphs._decimals import TEXT, Texts
from clique_actors.graphs._graph import Graph, assemble, canonical
from clique_actors.graphs._limits import check_size
from clique_actors.graphs._points import Points
from clique_actors.graphs._readers.source import NO_WEIGHTS, Source

# Small enough that a batch stays in the processor's cache.
BATCH = 512

_Numbers: TypeAlias = np.typing.NDArray[Any]


class Edges:
    """`add` the edges, then say what else is known of the nodes, then take the `graph`.

    A `mirrored` file lists each edge from both ends. `unit` is what an edge's place counts.
    """

    def __init__(self, source: Source, *, mirrored: bool = False, unit: str = "line") -> None:
        self.source = source
        self.weighted = True
        self.points: Points | None = None  # in the order of `labels`
        self._mirrored = mirrored
        self._unit = unit
        self._ids: dict[str, int] = defaultdict(count().__next__)
        self._labels: list[str] | None = None
        self._pending: list[tuple[int, str, str, str]] = []
        self._numbers: list[_Numbers] = [np.empty((3, 0), dtype=np.int32)]  # rows: places, u, v
        self._weights: list[Texts] = [np.empty(0, dtype=TEXT)]
        self._stored = 0

    def __len__(self) -> int:
        return self._stored + len(self._pending)

    def add(self, place: int, u: str, v: str, weight: str = "1") -> None:
        self._pending.append((place, u, v, weight))
        if len(self._pending) == BATCH:
            self._flush()

    def add_star(self, place: int, node: str, neighbours: Sequence[str]) -> None:
        """Also keeps a node that has no neighbours."""
        self._ids[node]
        for neighbour in neighbours:
            self.add(place, node, neighbour)
        check_size(f"{self.source.path}, by {self._unit} {place}", nodes=len(self._ids))

    def add_columns(
        self, places: Sequence[int], u: Sequence[str], v: Sequence[str], weights: Sequence[str]
    ) -> None:
        numbers = chain(places, map(self._ids.__getitem__, chain(u, v)))
        self._store(np.fromiter(numbers, np.int32, 3 * len(places)).reshape(3, -1), weights)

    def add_cells(self, n: int, ends: tuple[Ints, ...], cells: Iterator[tuple[int, str]]) -> None:
        """Take all edges from the lines and entries of a matrix, but for its diagonal."""
        self._labels = list(map(str, range(1, n + 1)))
        for start in range(0, len(ends[0]), BATCH):
            places, entries = zip(*islice(cells, BATCH), strict=True)
            numbers = np.array([places, *(end[start : start + BATCH] for end in ends)], np.int32)
            apart = numbers[1] != numbers[2]
            self._store(numbers[:, apart], np.array(entries, dtype=object)[apart].tolist())

    @property
    def labels(self) -> list[str]:
        if self._labels is None:
            self._flush()
            return list(self._ids)
        return self._labels

    @property
    def weights(self) -> Texts:
        """As written. A reader may change them in place."""
        self._join()
        return self._weights[0]

    def keep(self, kept: Bools | Ints) -> None:
        self._numbers, self._weights = [self._join()[:, kept]], [self.weights[kept]]

    def place(self, edge: int) -> str:
        return f"{self.source.path}, {self._unit} {self._join()[0, edge]}"

    def resolve(self, labels: list[str], position: Callable[[str], int | None], why: str) -> None:
        """Make these the nodes. `position` finds an end among them, or else `why` says why not."""
        numbers, written = self._join(), self.labels
        positions = list(map(position, written))
        if None in positions:
            unknown = np.array([found is None for found in positions])[numbers[1:]]
            edge = int(unknown.any(axis=0).argmax())
            end = written[numbers[1 + unknown[:, edge].argmax(), edge]]
            raise InputError(f"{self.place(edge)}: the node {brief(end)} {why}")
        numbers[1:] = np.array(positions, dtype=np.int32)[numbers[1:]]
        self._labels = labels

    def number_nodes(self, n: int, first: int = 1, labels: list[str] | None = None) -> None:
        """The nodes are the n numbers from `first`, whether or not an edge names them."""

        def position(end: str) -> int | None:
            is_number = end.isascii() and end.isdigit() and len(end) < 30
            return int(end) - first if is_number and first <= int(end) < first + n else None

        why = f"is not a number from {first} to {first + n - 1}"
        self.resolve(labels or list(map(str, range(first, first + n))), position, why)

    def pairs(self) -> Ints:
        """Each edge's smaller end times 2**32, plus its larger end."""
        _, u, v = self._join().astype(np.int64)
        return np.asarray(np.minimum(u, v) << 32 | np.maximum(u, v))

    def fold_mirrors(self) -> bool:
        """Keep one of each edge's two entries. False, changing nothing, unless all are paired."""
        self._mirrored = False
        (_, u, v), pairs = self._join(), self.pairs()
        up, down = (np.flatnonzero(half) for half in (u < v, u > v))
        up, down = (half[pairs[half].argsort(kind="stable")] for half in (up, down))
        if not np.array_equal(pairs[up], pairs[down]):
            return False
        if (self.weights[up] != self.weights[down]).any():
            return False
        self.keep(u <= v)
        return True

    def graph(self) -> Graph:
        source = self.source
        if self._mirrored and not self.fold_mirrors():
            source.note("the matrix is not symmetric, so the directions are ignored")
        _, u, v = self._join()
        if not self.weighted and len(u):
            source.note(NO_WEIGHTS)
        weights = self.weights if self.weighted else np.ones(len(u), dtype=np.int64)
        labels = self.labels
        if source.more_nodes and self.points is None:
            labels = labels + source.more_nodes(labels)
        notes = source.all_notes()
        return assemble(source.path, labels, (u, v), weights, self.place, notes, self.points)

    def _flush(self) -> None:
        if pending := self._pending:
            self._pending = []
            self.add_columns(*zip(*pending, strict=True))

    def _store(self, numbers: _Numbers, weights: Sequence[str]) -> None:
        try:
            self._weights.append(np.array(weights, dtype=TEXT))
        except UnicodeError:
            raise self.source.error(None, "a weight is not valid text") from None
        self._numbers.append(numbers)
        self._stored += len(weights)
        if len(weights):
            place = f"{self.source.path}, by {self._unit} {numbers[0, -1]}"
            check_size(place, nodes=len(self._ids), edges=self._stored // (1 + self._mirrored))

    def _join(self) -> _Numbers:
        self._flush()
        if len(self._numbers) > 1:
            self._numbers = [np.concatenate(self._numbers, axis=1)]
            self._weights = [np.concatenate(self._weights)]
        return self._numbers[0]


def names_or_ids(source: Source, names: Sequence[str | None], ids: list[str]) -> list[str]:
    """The nodes' names, if they tell all nodes apart."""
    labels = [name or id for name, id in zip(names, ids, strict=True)]
    if len(set(map(canonical, labels))) == len(labels):
        return labels
    source.note("some nodes share a label, so all go by their ids")
    return ids
