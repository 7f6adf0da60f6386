"""An MST with few messages: one node keeps the labels, and the others speak only when asked.

The coordinator first asks for edges, lightest first. That is enough on random weights, but a node
cannot tell which of its edges are inside its component, and may list them all. So when patience
runs out, the coordinator searches for each component's lightest edge out on XOR sketches, in which
inner edges cancel. The numbered steps are those of `docs/protocols/practical.md`.
"""

from enum import IntEnum
from functools import lru_cache
from typing import Annotated, Any, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from clique_actors import Need, Node, NodeId, Parameter, protocol
from clique_actors.arrays import Bools, Ints, log_size, rank_among_equals
from clique_actors.primitives import (
    ALL_LINKS,
    COORDINATOR,
    Arrivals,
    Edge,
    Edges,
    OwnEdge,
    Records,
    edges_between,
    exchange,
    forest_parents,
    log_edges,
    merge_labels,
    merge_safely,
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


@attrs.frozen
class Report(Edge):
    """An edge on a node's list, as the coordinator keeps it."""

    lister: NodeId
    last: bool  # the lister may have heavier edges, and has not been asked for them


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


@protocol(
    problem="mst",
    rounds="O(log² n) expected",
    summary="Edges on demand, then a search on XOR sketches: the fewest messages",
    needs=[ALL_LINKS, Need("message_words", 4)],
)
async def thrifty_mst(
    node: Node,
    *,
    patience: Annotated[
        int, Parameter("The requests for edges, per node, before sketches take over.", at_least=0)
    ] = 5,
    sketch_bits: Annotated[
        int, Parameter("The bits of one sketch. Fewer split a range more ways.", at_least=4)
    ] = 10,
) -> list[tuple[int, int]]:
    """Each node returns the forest edge to its parent."""
    member = Member(node, sketch_bits)
    with node.span("report", _REPORT):
        first_reports = await exchange(node, COORDINATOR, member.offers[: member.room])
    if node.id == COORDINATOR:
        forest = await _grow_on_demand(member, first_reports, patience)
        if forest.active().any():
            forest = await _grow_by_sketches(member, forest)
        await _tell_parents(node, forest)
        return []
    parent = await member.serve()
    return [] if parent == node.id else [(min(node.id, parent), max(node.id, parent))]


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
        self.keys, self.numbers = _keys(edges, node.n), edges.numbers(node.n)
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
        queries = Edges[Query].of(_edges(keys, self.node.n), task=question.code, seed=seed)
        with self.node.span(*_STEPS[question.kind]):
            _, _, own = await exchange(self.node, nodes, queries)
            return await exchange(self.node, COORDINATOR, self._answer(question, own))

    def _answer(self, question: Question, queries: Edges[Query]) -> Answer:
        """There is at most one query. A node without any edge that it is about stays silent."""
        if not len(queries):
            return self._silence(question.kind)
        key, seed = _keys(queries, self.node.n)[0], queries[0].seed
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
        sums = _xor_by_label(_hashes(seed, 1)(numbers), np.arange(ways).repeat(counts), ways)
        return self.packing.pack(sums[:, 0], counts > 0)

    def _wide_hash(self, numbers: Ints, seed: int) -> Answer:
        """The XOR of these edges' hashes, which are as wide as a whole message."""
        if not len(numbers):
            return self._silence(Kind.CHECK)
        hashes = _hashes(seed, self.node.model.message_words)(numbers)
        words: Ints = np.bitwise_xor.reduce(hashes, keepdims=True) & _ones(self.node)
        return words


async def _grow_on_demand(
    member: Member, heard: Arrivals[Records[OwnEdge]], patience: int
) -> Forest:
    """Step 2: merge, and ask for more edges, until the forest is complete or patience runs out."""
    node, known = member.node, Edges[Report].none()
    requests_left, steps_left = patience * node.n, patience * log_size(node.n)
    while True:
        known = known.join([known, _reports(heard, member.room)]).by_key()
        forest = _proven_forest(known, node.n)
        in_the_way = _lists_in_the_way(known, forest)
        requests = int(in_the_way.sum())
        if requests == 0 or requests > requests_left or steps_left == 0:
            break
        requests_left, steps_left = requests_left - requests, steps_left - 1
        ends = known[in_the_way]
        heard = await member.ask(ends.lister, Question(Kind.NEXT), _keys(ends, node.n))
        known = known.with_columns(last=known.last & ~in_the_way)
    if node.is_traced:
        is_accepted: Bools = np.isin(known.numbers(node.n), forest.edges.numbers(node.n))
        _log_choices(node, known.lister[is_accepted], Edges(known[is_accepted]))
    log_edges(node, "forest-edges", forest.edges)
    return forest


def _reports(heard: Arrivals[Records[OwnEdge]], room: int) -> Edges[Report]:
    """A list may go on only if it filled the `room` of its message."""
    edges = edges_between(heard.senders, heard.records.neighbor, heard.records.weight)
    is_last = rank_among_equals(heard.senders) == room - 1
    return Edges[Report].of(edges, lister=heard.senders, last=is_last)


def _proven_forest(known: Edges[Report], n: int) -> Forest:
    accepted, labels, growing = merge_safely(np.arange(n), known, known.lister, known.last)
    return Forest(Edges(known[accepted]), labels, growing)


def _lists_in_the_way(known: Edges[Report], forest: Forest) -> Bools:
    """The ends of the lists that stop short of their component's lightest known outgoing edge."""
    is_short = np.arange(len(known)) < _first_outgoing(known, forest.labels)[known.lister]
    return np.logical_and(known.last, is_short & forest.active()[known.lister])


def _first_outgoing(edges: Edges[Report], labels: Ints) -> Ints:
    """By node: the first row of `edges` that leaves its component, or else one past the last."""
    rows = np.flatnonzero(labels[edges.u] != labels[edges.v])
    by_label = np.full(len(labels), len(edges))
    for end in (edges.u, edges.v):
        np.minimum.at(by_label, labels[end[rows]], rows)
    return by_label[labels]


async def _grow_by_sketches(member: Member, forest: Forest) -> Forest:
    """Borůvka's phases. A component whose search fails its check tries again in the next."""
    node = member.node
    low, high = await _keys_in_use(member, forest)
    while (is_active := forest.active()).any():
        nodes, labels = np.flatnonzero(is_active), forest.labels
        keys, is_found = await _search(member, nodes, labels, low, high)
        if node.is_traced:
            _log_choices(node, np.flatnonzero(is_found), _edges(keys[is_found], node.n))
        is_sound = await _check(member, nodes, labels, np.where(is_found, keys - 1, high))
        if not is_sound.all():
            node.retried("a sketch hid an outgoing edge")
        found = _edges(np.unique(keys[is_found & is_sound]), node.n)
        log_edges(node, "forest-edges", found)
        has_no_edge_out = is_sound & ~is_found
        forest = forest.grown(found, is_finished=is_active & has_no_edge_out[labels])
    return forest


async def _keys_in_use(member: Member, forest: Forest) -> tuple[int, int]:
    """Step 3: the lowest and the highest key. The forest has the lightest edge already."""
    n, nodes = member.node.n, np.flatnonzero(forest.active())
    low = _keys(forest.edges, n).min()
    any_keys = np.full(len(nodes), low, dtype=object)  # this question does not depend on them
    senders, _, heard = await member.ask(nodes, Question(Kind.HEAVIEST), any_keys)
    return low, _keys(edges_between(senders, heard.neighbor, heard.weight), n).max()


async def _search(
    member: Member, nodes: Ints, labels: Ints, low: int, high: int
) -> tuple[Keys, Bools]:
    """Step 4. By label: the key of an outgoing edge, if one is found, and most likely the lightest.

    An inner edge cancels in the XOR of a component's sketches, so what remains proves an edge out.
    """
    n, seed, ways = member.node.n, _fresh_seed(member.node), member.packing.ways
    starts = np.full(n, low, dtype=object)
    for level in range(_top_level(high - low, ways), -1, -1):
        question = Question(Kind.SKETCHES, level)
        senders, _, words = await member.ask(nodes, question, starts[labels[nodes]], seed)
        sums, has_edges = member.packing.unpack(words)
        components = labels[senders]
        has_edge_out = _xor_by_label(sums, components, n) != 0  # by label and range
        chosen, is_found = has_edge_out.argmax(axis=1), has_edge_out.any(axis=1)
        starts += chosen.astype(object) * ways**level
        # Only the nodes with an edge in their component's chosen range are asked again.
        is_needed = has_edges[np.arange(len(senders)), chosen[components]]
        nodes = senders[is_needed & is_found[components]]
        if not len(nodes):
            break
    return starts, is_found


def _top_level(distance: int, ways: int) -> int:
    """The lowest level whose ranges together reach a key at this distance from their start."""
    level = 0
    while ways ** (level + 1) <= distance:
        level += 1
    return level


async def _check(member: Member, nodes: Ints, labels: Ints, limits: Keys) -> Bools:
    """Step 5. By label: whether a fresh, wide hash shows no edge out up to its limit."""
    n, seed = member.node.n, _fresh_seed(member.node)
    senders, _, words = await member.ask(nodes, Question(Kind.CHECK), limits[labels[nodes]], seed)
    return np.asarray(~_xor_by_label(words, labels[senders], n).any(axis=1))


async def _tell_parents(node: Node, forest: Forest) -> None:
    """A tree's root is its lowest node, so the coordinator has no parent."""
    parents, task = forest_parents(forest.edges, node.n), Question(Kind.PARENT).code
    queries = Edges[Query].of(weight=0, u=0, v=parents, task=task, seed=0)
    with node.span("tell-parents", _TELL_PARENTS):
        await exchange(node, np.arange(node.n), queries)


def _log_choices(node: Node, leaders: Ints, edges: Edges) -> None:
    """The coordinator chooses for all components, so it names the leader of each edge."""
    for leader in np.unique(leaders).tolist():
        is_own: Bools = leaders == leader
        log_edges(node, "chosen-edges", edges[is_own], leader=leader)


def _keys(edges: Edges, n: int) -> Keys:
    keys: Keys = edges.weight.astype(object) * n**2 + edges.numbers(n)
    return keys


def _edges(keys: Keys, n: int) -> Edges:
    weight, u, v = (column.astype(np.int64) for column in (keys // n**2, keys // n % n, keys % n))
    return Edges.of(weight=weight, u=u, v=v)


def _xor_by_label(rows: Ints, labels: Ints, n: int) -> Ints:
    sums = np.zeros((n, rows.shape[1]), dtype=np.int64)
    np.bitwise_xor.at(sums, labels, rows)
    return sums


def _ones(node: Node) -> int:
    return (1 << node.model.word_bits) - 1


def _fresh_seed(node: Node) -> int:
    return int(node.rng.integers(_ones(node), endpoint=True))


# A pure function of its arguments, with a frozen value, so all nodes may share it.
@lru_cache(maxsize=4)
def _hashes(seed: int, count: int) -> PolynomialHashes:
    seed_bytes = np.random.default_rng(seed).bytes(PolynomialHashes.seed_bits(4, count) // 8)
    return PolynomialHashes(seed_bytes, 4, count)


# The captions of the steps above.
_REPORT = (
    "Each node sends its lightest edges to node 0, which merges the components as far as those "
    "allow."
)
_TELL_PARENTS = "Node 0 roots the forest, and tells each node its parent."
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
