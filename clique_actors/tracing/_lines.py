"""The lines of a trace, each packed and unpacked in one place."""

import hashlib
import math
from array import array
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from types import UnionType
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from clique_actors.arrays import Ints
from clique_actors.errors import ProtocolError, without_addresses
from clique_actors.fabric import (
    BROADCAST,
    NO_LOSSES,
    NO_TRAFFIC,
    Carried,
    Model,
    Setup,
    Traffic,
    describe_faults,
    resolve_faults,
)
from clique_actors.graphs import Graph, Weights, check_size, check_weights, exact_weights
from clique_actors.tracing._marks import MarksIn, MarksOut
from clique_actors.tracing._values import check_depth, check_shape, decode, encode, plain

FORMAT = "clique-trace"
VERSION = 2
LEVELS = ("messages", "rounds")
_MAX_PADDED_WORDS = 2**26
# A larger round is written in parts, so that it can be read a part at a time.
PART_MESSAGES = 2**17
_PART_WORDS = 2**20

Line: TypeAlias = dict[str, Any]

_is = attrs.validators.instance_of
_HEADER_SHAPE: Mapping[str, type | UnionType] = {
    "protocol": str,
    "revision": str,
    "problem": str | None,
    "params": dict,
    "seed": int,
    "max_rounds": int | None,
    "versions": dict,
}


@cache
def library_versions() -> dict[str, str]:
    def installed(name: str) -> str:
        try:
            return version(name)
        except PackageNotFoundError:
            return "unknown"

    return {name: installed(name) for name in ("clique-actors", "numpy", "scipy", "trio")}


@attrs.frozen(eq=False, kw_only=True)
class Header(Setup):
    """All that is needed to run again, but for the protocol's code."""

    protocol: str
    revision: str
    problem: str | None
    level: str = attrs.field(validator=attrs.validators.in_(LEVELS))
    versions: Mapping[str, str] = attrs.field(factory=library_versions)
    version: int = VERSION

    def pack(self) -> Line:
        graph, written = self.graph, exact_weights(self.graph).written
        points = graph.coordinates
        return {
            "type": "header",
            "format": FORMAT,
            "version": VERSION,
            "protocol": self.protocol,
            "revision": self.revision,
            "problem": self.problem,
            "params": encode(dict(sorted(self.params.items()))),
            "seed": self.seed,
            "model": self.model.as_dict(),
            "max_rounds": self.max_rounds,
            **({"faults": describe_faults(self.adversary)} if self.adversary else {}),
            **({} if self.ids == "sorted" else {"ids": self.ids}),
            "level": self.level,
            "n": graph.n,
            "versions": self.versions,
            "graph": {
                "name": graph.name,
                "labels": graph.labels,
                "u": np.ascontiguousarray(graph.u),
                "v": np.ascontiguousarray(graph.v),
                "weights": np.ascontiguousarray(graph.weights),
                "written": None if written is None else written.tolist(),
                **({} if points is None else {"coordinates": points.tolist()}),
            },
            "inputs": None if self.inputs is None else encode(list(self.inputs)),
        }

    @classmethod
    def unpack(cls, line: Line) -> "Header":
        check_depth([line["params"], line["inputs"], line["versions"]])
        graph, inputs = _unpack_graph(line["graph"]), decode(line["inputs"])
        if not isinstance(inputs, list | None):
            raise TypeError("inputs is not a list")
        check_size("the graph", nodes=line["n"])
        if line["n"] != graph.n or (inputs is not None and len(inputs) != graph.n):
            raise ValueError("n, the labels and the inputs disagree on the number of nodes")
        fields: Line = line | {"problem": line.get("problem"), "params": decode(line["params"])}
        check_shape(fields, _HEADER_SHAPE)
        return cls(
            **{key: fields[key] for key in (*_HEADER_SHAPE, "n", "level", "version")},
            model=Model(**line["model"]),
            graph=graph,
            inputs=inputs,
            ids=line.get("ids", "sorted"),
            adversary=resolve_faults(line.get("faults", {}), graph.n, line["seed"]),
        )


def _unpack_graph(packed: Line) -> Graph:
    labels, written = packed["labels"], packed["written"]
    for texts in (labels, [] if written is None else written):
        if not isinstance(texts, list) or set(map(type, texts)) - {str}:
            raise TypeError("the graph's labels or written weights are not a list of texts")
    u, v, codes = (_column(packed[key]) for key in ("u", "v", "weights"))
    check_size("the graph", nodes=len(labels), edges=len(u))
    if not labels or len({len(u), len(v), len(codes), len(u if written is None else written)}) > 1:
        raise ValueError("the graph has no nodes, or columns of different lengths")
    pairs = u * len(labels) + v
    if not ((u >= 0) & (u < v) & (v < len(labels))).all() or (np.diff(pairs) <= 0).any():
        raise ValueError("the graph's edges are not ascending pairs of its nodes")
    if written is not None:
        check_weights(set(written))
        written = np.array(written, dtype=object)
    points = _unpack_coordinates(packed.get("coordinates"), len(labels))
    weights = Weights(codes, written)
    return Graph(str(packed["name"]), tuple(labels), u, v, weights, coordinates=points)


def _unpack_coordinates(pairs: Any, n: int) -> NDArray[np.float64] | None:
    def is_point(pair: Any) -> bool:
        is_pair = isinstance(pair, list) and len(pair) == 2
        return is_pair and all(type(x) in (int, float) and math.isfinite(x) for x in pair)

    if pairs is None:
        return None
    if not (isinstance(pairs, list) and len(pairs) == n and all(map(is_point, pairs))):
        raise ValueError("the graph's coordinates are not two finite numbers for each node")
    return np.array(pairs, dtype=np.float64)


@attrs.frozen(eq=False)
class Round:
    """A round with traffic, or a part of one. `wire` is None at level `rounds`."""

    round: int = attrs.field(validator=_is(int))
    messages: int = attrs.field(validator=_is(int))
    digest: str = attrs.field(validator=_is(str))
    wire: Traffic | None = None
    offered: Traffic | None = None
    more: bool = attrs.field(default=False, validator=_is(bool))  # further parts follow
    span_names: Sequence[str] = ()  # of a live run, by number
    lost: Ints = NO_LOSSES  # as in `Carried`

    @classmethod
    def of(cls, round: int, carried: Carried, messages: int, span_names: Sequence[str]) -> "Round":
        wire, offered = carried.wire, carried.offered
        return cls(
            round, messages, digest(wire), wire, offered, span_names=span_names, lost=carried.lost
        )

    @classmethod
    def join(cls, parts: Sequence["Round"]) -> "Round":
        """The digest is that of the whole only if each part matches its own."""
        if len(parts) == 1:
            return parts[0]
        whole = Carried.join(
            [Carried(NO_TRAFFIC, p.wire or NO_TRAFFIC, p.offered, p.lost) for p in parts]
        )
        joined = cls.of(parts[0].round, whole, sum(part.messages for part in parts), ())
        is_intact = all(part.digest == digest(part.wire or NO_TRAFFIC) for part in parts)
        return joined if is_intact else attrs.evolve(joined, digest="")

    def parts(self, n: int) -> Iterator["Round"]:
        assert self.wire is not None
        both = (self.wire, self.offered or NO_TRAFFIC)
        widest = max(int(traffic.size.max(initial=1)) for traffic in both)
        rows, most = max(1, min(PART_MESSAGES, _PART_WORDS // widest)), max(map(len, both))
        if most <= rows:
            yield self
            return
        for start in range(0, most, rows):
            wire, offered = (t[np.arange(start, min(len(t), start + rows))] for t in both)
            messages = len(wire) + int((wire.dst == BROADCAST).sum()) * (n - 2)
            lost = self.lost[slice(*self.lost[:, 0].searchsorted([start, start + rows]))].copy()
            lost[:, 0] -= start
            part = attrs.evolve(self, messages=messages, digest=digest(wire), wire=wire, lost=lost)
            yield attrs.evolve(
                part, offered=None if self.offered is None else offered, more=start + rows < most
            )

    def pack(self, level: str, marks: MarksOut) -> Line:
        line = {"type": "round", "round": self.round, "messages": self.messages}
        line["digest"] = self.digest
        if self.more:
            line["more"] = True
        if level == "messages" and self.wire is not None:
            line.update(_pack_traffic(self.wire) | marks.columns(self.wire, self.span_names))
            if (offered := self.offered) is not None:
                line["offered"] = _pack_traffic(offered) | marks.columns(offered, self.span_names)
            if len(self.lost):
                line["lost"] = self.lost.ravel()
        return line

    @classmethod
    def unpack(cls, line: Line, level: str, marks: MarksIn) -> "Round":
        wire = _unpack_traffic(line, marks) if level == "messages" else None
        offered = _unpack_traffic(line["offered"], marks) if "offered" in line else None
        more = line.get("more", False)
        lost = _column(line.get("lost", [])).reshape(-1, 2)
        if len(lost) and (lost.min() < 0 or lost[:, 0].max() >= len(wire or ())):
            raise ValueError("lost names a message that the round does not have")
        round, messages = line["round"], line["messages"]
        return cls(round, messages, line["digest"], wire, offered, more, lost=lost)


def digest(wire: Traffic) -> str:
    state = hashlib.sha256()
    for column in _pack_traffic(wire).values():
        state.update(column.astype("<i8", copy=False).data)
    return state.hexdigest()[:16]


def _pack_traffic(traffic: Traffic) -> dict[str, Ints]:
    columns = (traffic.src, traffic.dst, traffic.size, traffic.flat_words())
    return dict(
        zip(("src", "dst", "size", "words"), map(np.ascontiguousarray, columns), strict=True)
    )


def _unpack_traffic(line: Line, marks: MarksIn) -> Traffic:
    src, dst, size, words = (_column(line[key]) for key in ("src", "dst", "size", "words"))
    if not len(src) == len(dst) == len(size):
        raise ValueError("src, dst and size differ in length")
    if size.min(initial=0) < 0 or size.max(initial=0) > len(words) or size.sum() != len(words):
        raise ValueError("size does not add up to the number of words")
    # In memory, each message is padded to the longest.
    if len(size) * int(size.max(initial=0)) > max(_MAX_PADDED_WORDS, 8 * len(words)):
        raise ValueError(f"padded, the messages are past the limit of {_MAX_PADDED_WORDS:,} words")
    layouts, spans = (_column(line.get(key, [])) for key in ("layouts", "spans"))
    return Traffic.from_flat(src, dst, size, words, marks.marks(layouts, spans, len(src)))


def _column(values: list[int]) -> Ints:
    if not isinstance(values, list):
        raise TypeError("a column is not a list")
    return np.array(array("q", values), dtype=np.int64)


def pack_error(error: ProtocolError) -> Line:
    """Names the file without its folder, so that a trace is the same on every machine."""
    return {
        "kind": error.kind,
        "message": without_addresses(error.reason),
        "node": error.node,
        "round": error.round,
        "span": error.span,
        "file": error.file.replace("\\", "/").rpartition("/")[2],
        "line": error.line,
        **plain(error.details),
    }
