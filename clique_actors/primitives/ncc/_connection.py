"""A connection: a tree under each target, which joins it to all the nodes that name it.

The paper meets the need for one three times. Any number of members must reach their leader
(Theorem 3.13), any number of edges must learn the label of one end (section 5.4), and any number
of keys may have the same digit in our sort. It sorts each time. Here the askers send *requests*
up a network, and the requests for one target become one wherever they meet. Such a meeting is a
*vertex* of the target's tree, and the requests that met are its children.

Each node remembers, level by level, which requests it has merged. Rows can then make any number of
*trips*: up, combined at each vertex (Theorem 3.19), or down, copied at each (Theorem 3.13). The
children of a vertex ascend by id, so a trip down can also number a target's askers in that order.
"""

from collections.abc import Awaitable
from typing import NamedTuple, Self

import attrs
import numpy as np

from clique_actors.arrays import Ints, frozen, rank_among_equals, starts_run
from clique_actors.fabric import Layout, Node
from clique_actors.primitives import Distributive
from clique_actors.primitives.internal import NOBODY, named_words, rest_until
from clique_actors.primitives.ncc._hops import (
    Form,
    Hop,
    Requests,
    SharedLinks,
    Some,
    most_on_one_link,
    none_of,
)

_THE_ONLY_ONE = frozen(np.zeros(1, dtype=np.int64))


class Level(NamedTuple):
    """A node's vertices on one level, and the hop over which their children's requests came."""

    hop: Hop
    children: Requests
    vertex_of: Ints  # by child
    vertices: int

    @classmethod
    def above(cls, hop: Hop, heard: Requests) -> tuple[Self, Requests]:
        """Also returns the request that each vertex passes on."""
        merged, vertex_of = merge_requests(heard)
        return cls(hop, heard, vertex_of, len(merged)), merged

    def copies_for_children(self, held: Some) -> Some:
        """For each child, the row of its vertex, where that has one."""
        if not len(held.which):
            return held
        if self.vertices == 1:
            count = len(self.vertex_of)
            return Some(np.arange(count), held.rows.repeat(count, axis=0))
        row_of_vertex = np.zeros(self.vertices, np.int64)  # from 1, with 0 for none
        row_of_vertex[held.which] = np.arange(1, len(held.which) + 1)
        rows = row_of_vertex[self.vertex_of]
        which = rows.nonzero()[0]
        return Some(which, held.rows.take(rows[which] - 1, 0))

    def items_before(self) -> Ints:
        """For each child, the items of the earlier children of its vertex."""
        so_far, before = [0] * self.vertices, []
        for vertex, items in zip(
            self.vertex_of.tolist(), self.children.items.tolist(), strict=True
        ):
            before.append(so_far[vertex])
            so_far[vertex] += items
        return np.array(before, dtype=np.int64)


def merge_requests(requests: Requests) -> tuple[Requests, Ints]:
    """One request per target, ascending, and the index of each given one among those."""
    if len(requests) < 2:
        return requests, _THE_ONLY_ONE if len(requests) else NOBODY
    order = requests.target.argsort()
    ascending = requests.target[order]
    firsts = starts_run(ascending).nonzero()[0]
    targets, items = ascending[firsts], np.add.reduceat(requests.items[order], firsts)
    return Requests.of(target=targets, items=items), targets.searchsorted(requests.target)


@attrs.frozen(eq=False)
class Connection:
    """One node's part in the trees between all items and the targets that they name."""

    targets: Ints  # that this node's items name: distinct and ascending
    target_of_item: Ints  # an index into `targets`
    levels: list[Level]  # from the askers up; the only vertex on the last is this node as a target
    is_counted: bool = True  # if not, it cannot `number`, and `named_by` only tells 0 from more

    @property
    def named_by(self) -> int:
        """How many items name this node."""
        return sum(self.levels[-1].children.items.tolist()) if self.levels else 0

    @property
    def is_unused(self) -> bool:
        """Whether no row can ever leave or reach this node, so that it may sleep through trips."""
        return not (len(self.targets) or any(level.vertices for level in self.levels))

    @property
    def depth(self) -> int:
        return len(self.levels)

    def rounds(self, node: Node, width: int) -> int:
        """Of one `gather` or `fetch` with rows of `width` words."""
        form = Form(width)
        return sum([level.hop.rounds(node, form) for level in self.levels])

    async def gather(
        self, node: Node, some: Some, function: Distributive, layout: Layout | None = None
    ) -> Ints:
        """Send rows to some of `targets`. Returns those for this node as one row, or none."""
        form, start, held = Form(some.rows.shape[1], layout), node.round, some
        for level in self.levels:
            held = await level.hop.up(node, held, form, start)
            start += level.hop.rounds(node, form)
            if len(held.which):
                held = Some(*function.by_group(level.vertex_of[held.which], held.rows))
        if node.round < start:
            await rest_until(node, start)
        return held.rows

    def fetch(self, node: Node, answer: Ints, layout: Layout | None = None) -> Awaitable[Some]:
        """Give one row, or none, to all who name this node. Returns the rows of `targets`."""
        return self.descend(node, answer, Form(answer.shape[1], layout))

    async def fetch_all(self, node: Node, answer: Ints, layout: Layout | None = None) -> Ints:
        """Every node gives one row. Returns the row of each item's target."""
        form = Form(answer.shape[1], layout, is_complete=True)
        return self._by_item(await self.descend(node, answer, form))

    async def number(self, node: Node, first: int, *notes: int) -> Ints:
        """Each target numbers its items from `first`, by node and then in the order given.

        Returns a row for each item: its number, and its target's `notes`.
        """
        assert self.is_counted
        layout = named_words("Numbering", "number", *(f"note{i}" for i in range(len(notes))))
        form = Form(1 + len(notes), layout, is_complete=True)
        rows = self._by_item(
            await self.descend(node, np.array([[first, *notes]]), form, numbered=True)
        )
        if len(rows) > 1:
            rows[:, 0] += rank_among_equals(self.target_of_item)
        return rows

    async def descend(
        self, node: Node, answer: Ints, form: Form, *, numbered: bool = False
    ) -> Some:
        """A trip down. If it is `numbered`, a row's first word skips the earlier items."""
        start, held = node.round, none_of(form.width)
        if len(answer) and self.levels and self.levels[-1].vertices:
            held = Some(_THE_ONLY_ONE, answer)
        for level in reversed(self.levels):
            copies = level.copies_for_children(held)
            if numbered and len(copies.which) > 1:
                copies.rows[:, 0] += level.items_before()
            held = await level.hop.down(node, copies, form, start)
            start += level.hop.rounds(node, form)
        if node.round < start:
            await rest_until(node, start)
        return held

    def _by_item(self, by_target: Some) -> Ints:
        rows: Ints = by_target.rows[by_target.which.argsort()[self.target_of_item]]
        return rows

    @property
    def busiest_link(self) -> int:
        """The most requests on a link from this node, or 0 if all nodes know that it is 1."""
        shared = [level.hop for level in self.levels if isinstance(level.hop, SharedLinks)]
        return max([most_on_one_link(hop.to) for hop in shared], default=0)

    def limited_to(self, busiest_link: int) -> Self:
        """Without the turns that no link needs, given the largest `busiest_link` of all nodes."""
        levels = [
            level._replace(hop=level.hop.limited_to(busiest_link))
            if isinstance(level.hop, SharedLinks)
            else level
            for level in self.levels
        ]
        return attrs.evolve(self, levels=levels)
