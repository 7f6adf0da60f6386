"""What the coordinator may ask a node about its edges, and how the node answers."""

from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from clique_actors import Node
from clique_actors.arrays import Bools, Ints
from clique_actors.primitives import (
    COORDINATOR,
    Arrivals,
    Edge,
    Edges,
    OwnEdge,
    Records,
    exchange,
    own_edges,
    records_per_message,
)
from clique_actors.sketches import PolynomialHashes

Keys: TypeAlias = NDArray[Any]  # (weight, u, v) as one Python integer each, which may pass 64 bits
Answer: TypeAlias = Records[OwnEdge] | Ints  # one message or none, of edges or of hash bits


class Kind(IntEnum):
    """What the coordinator wants from a node. Each query also holds a key."""

    SKETCHES = 0  # a sketch of each of the ranges that follow one another from the key on
    NEXT = -1  # its lightest edges above the key
    HEAVIEST = -2  # its heaviest edge
    CHECK = -3  # a wide hash of its edges up to the key
    PARENT = -4  # nothing more: the key's `v` is its parent


class Question(NamedTuple):
    """A kind of query with its argument. Both travel as one `code`, in a single field."""

    kind: Kind
    level: int = 0  # for `SKETCHES`: each range has ways**level keys

    @property
    def code(self) -> int:
        return self.level if self.kind is Kind.SKETCHES else self.kind.value

    @classmethod
    def from_code(cls, code: int) -> "Question":
        return cls(Kind.SKETCHES, level=code) if code >= 0 else cls(Kind(code))


@attrs.frozen
class Query(Edge):
    """The inherited fields are a key, which no edge need have."""

    task: int  # the code of a `Question`
    seed: int  # of the hash function


class Packing:
    """How the sketches of `ways` ranges fill one message, with several in each word.

    A sketch's lowest bit says whether the node has any edge in the range. Its other bits are the
    XOR of those edges' hashes.
    """

    def __init__(self, node: Node, sketch_bits: int) -> None:
        self.bits = min(sketch_bits, node.model.word_bits)
        self.shifts = self.bits * np.arange(node.model.word_bits // self.bits)  # within a word
        self.ways = len(self.shifts) * node.model.message_words

    def pack(self, sums: Ints, has_edges: Bools) -> Ints:
        """One message, as a row of words."""
        sketches = 2 * (sums % 2 ** (self.bits - 1)) + has_edges
        by_word = sketches.reshape(1, -1, len(self.shifts))
        words: Ints = (by_word << self.shifts).sum(axis=2)
        return words

    def unpack(self, words: Ints) -> tuple[Ints, Bools]:
        """The arguments of `pack`, with a row for each message."""
        by_word = (words[:, :, None] >> self.shifts) & (2**self.bits - 1)
        sketches = by_word.reshape(-1, self.ways)
        return sketches // 2, sketches % 2 == 1


class Member:
    """Every node's part, the coordinator's too: to answer queries about its own edges."""

    def __init__(self, node: Node, sketch_bits: int) -> None:
        edges = own_edges(node).by_key()
        self.node, self.offers = node, edges.seen_from(node.id)
        self.keys, self.numbers = keys_of(edges, node.n), edges.numbers(node.n)
        self.room = records_per_message(node, OwnEdge)
        self.packing = Packing(node, sketch_bits)

    async def serve(self) -> int:
        """Sleep between queries. The last names this node's parent, or else the node itself."""
        while True:
            queries = Edges[Query].unpack(self.node, (await self.node.receive()).words)
            question = Question.from_code(queries[0].task)
            if question.kind is Kind.PARENT:
                return queries[0].v
            with self.node.span(*_STEPS[question.kind]):
                await exchange(self.node, COORDINATOR, self._answer(question, queries))

    async def ask(
        self, nodes: Ints, question: Question, keys: Keys, seed: int = 0
    ) -> Arrivals[Any]:
        """The coordinator's side of `serve`: two rounds, and at most two messages per node."""
        queries = Edges[Query].of(edges_of(keys, self.node.n), task=question.code, seed=seed)
        with self.node.span(*_STEPS[question.kind]):
            _, _, own = await exchange(self.node, nodes, queries)
            return await exchange(self.node, COORDINATOR, self._answer(question, own))

    def _answer(self, question: Question, queries: Edges[Query]) -> Answer:
        """There is at most one query. A node without any edge that it is about stays silent."""
        if not len(queries):
            return self._silence(question.kind)
        key, seed = keys_of(queries, self.node.n)[0], queries[0].seed
        if question.kind is Kind.SKETCHES:
            return self._sketches(key, self.packing.ways**question.level, seed)
        if question.kind is Kind.HEAVIEST:
            return self.offers[-1:]
        up_to_key = int(self.keys.searchsorted(key, "right"))
        if question.kind is Kind.NEXT:
            return self.offers[up_to_key : up_to_key + self.room]
        return self._wide_hash(self.numbers[:up_to_key], seed)

    def _silence(self, kind: Kind) -> Answer:
        """An empty answer still has a form, by which the coordinator reads those of the others."""
        if kind in (Kind.NEXT, Kind.HEAVIEST):
            return self.offers[:0]
        return np.empty((0, self.node.model.message_words), dtype=np.int64)

    def _sketches(self, low: int, width: int, seed: int) -> Answer:
        """A sketch for each of the ranges of `width` keys from `low` on."""
        ways = self.packing.ways
        bounds = self.keys.searchsorted(low + width * np.arange(ways + 1, dtype=object))
        counts, numbers = np.diff(bounds), self.numbers[bounds[0] : bounds[-1]]
        if not len(numbers):
            return self._silence(Kind.SKETCHES)
        sums = xor_by_label(_hashes(seed, 1)(numbers), np.arange(ways).repeat(counts), ways)
        return self.packing.pack(sums[:, 0], counts > 0)

    def _wide_hash(self, numbers: Ints, seed: int) -> Answer:
        """The XOR of these edges' hashes, which are as wide as a whole message."""
        if not len(numbers):
            return self._silence(Kind.CHECK)
        hashes = _hashes(seed, self.node.model.message_words)(numbers)
        words: Ints = np.bitwise_xor.reduce(hashes, keepdims=True) & largest_word(self.node)
        return words


def keys_of(edges: Edges, n: int) -> Keys:
    keys: Keys = edges.weight.astype(object) * n**2 + edges.numbers(n)
    return keys


def edges_of(keys: Keys, n: int) -> Edges:
    weight, u, v = (column.astype(np.int64) for column in (keys // n**2, keys // n % n, keys % n))
    return Edges.of(weight=weight, u=u, v=v)


def xor_by_label(rows: Ints, labels: Ints, n: int) -> Ints:
    sums = np.zeros((n, rows.shape[1]), dtype=np.int64)
    np.bitwise_xor.at(sums, labels, rows)
    return sums


def largest_word(node: Node) -> int:
    return (1 << node.model.word_bits) - 1


# A pure function of its arguments, with a frozen value, so all nodes may share it.
@lru_cache(maxsize=4)
def _hashes(seed: int, count: int) -> PolynomialHashes:
    seed_bytes = np.random.default_rng(seed).bytes(PolynomialHashes.seed_bits(4, count) // 8)
    return PolynomialHashes(seed_bytes, 4, count)


# The span and the caption of each kind of query.
_STEPS = {
    Kind.SKETCHES: (
        "search",
        "Node 0 sums a component's sketches over ranges of keys, to close in on its lightest edge "
        "out.",
    ),
    Kind.NEXT: (
        "ask",
        "Node 0 asks for the next lightest edges of the nodes that hold up a merge.",
    ),
    Kind.HEAVIEST: ("heaviest", "Node 0 asks for the heaviest edges, which bound its searches."),
    Kind.CHECK: ("check", "A wider sketch confirms that a component has no lighter edge out."),
}
