"""When each row of a value crosses each level of the striped trees (Theorems 3.14 and 3.20).

Row i takes stripe i mod s, where s = Θ(log n) is the number of stripes. The rows that set out side
by side, one per stripe, are a volley. The volleys cross the lowest hop, then the heaps in a
pipeline, then the top hop. A bunch is the volleys that cross a level of the heaps in one step.

The pipelines keep these invariants, for a vertex at depth k in a heap of height at most h:

- Down: it holds bunch b after step b + k - 1, and passes it to its children in step b + k.
- Up: it has heard bunch b from all its children before step b + h - k, and passes it on in that.

So the step and the turn say which volley a row belongs to, and no row carries a tag. In any round,
a link carries one row, and a node talks to one vertex's children and at most two parents.
"""

import math
from collections.abc import Awaitable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from clique_actors.arrays import Ints, ceil_div
from clique_actors.fabric import Layout, Node
from clique_actors.primitives.internal import (
    NOBODY,
    Rows,
    exchange_words,
    no_rows,
    numbered_words,
    rounds_per_row,
)
from clique_actors.primitives.ncc._hops import none_of
from clique_actors.primitives.ncc._trees import Shape, shape_for

Dimensions: TypeAlias = tuple[int, ...]


class Schedule(NamedTuple):
    shape: Shape
    rows: int
    width: int
    layout: Layout | None
    volleys: int
    bunch: int  # the volleys that cross a level of the heaps together
    heap_steps: int

    def stripe_out(
        self, node: Node, block: int | None, rows: Ints, which: Ints, hears: bool
    ) -> Awaitable[Rows]:
        """Send the chosen rows to the nodes that play `block`."""
        if block is None or not len(which):
            to, rows, volleys = NOBODY, none_of(self.width).rows, NOBODY
        else:
            volleys, stripes = np.divmod(which, self.shape.stripes)
            to, rows = self.shape.blocks.start(block) + stripes, rows.take(which, axis=0)
        return exchange_words(node, to, rows, volleys, self.volleys, self.layout, 0, hears)

    def put_together(self, arrivals: Rows) -> Ints:
        """All the rows, with zeros for those that did not come; or none, if none came."""
        senders, volleys, words = arrivals
        if not len(senders):
            return words
        rows = np.zeros((self.rows, self.width), dtype=np.int64)
        first = self.shape.blocks.start(self.shape.blocks.of(int(senders[0])))
        rows[volleys * self.shape.stripes + senders - first] = words
        return rows

    def rounds(self, node: Node) -> int:
        return (2 * self.volleys + self.heap_steps * self.bunch) * rounds_per_row(node, self.width)

    def after_heaps(self, node: Node) -> int:
        """Asked as a trip begins: the round after which its last hop does."""
        return node.round + self.rounds(node) - self.volleys * rounds_per_row(node, self.width)

    def only_listen(self, node: Node, start: int) -> Awaitable[Rows]:
        """The last hop, for a node that plays no vertex."""
        return exchange_words(node, NOBODY, no_rows(self.width), None, self.volleys, None, start)


def schedule_for(
    node: Node, dimensions: Dimensions, *, packed: bool, layout: Layout | None, name: str = ""
) -> Schedule:
    """A record keeps its row. Plain words fill the messages, if they may be `packed`."""
    words = node.model.message_words if packed and layout is None else None
    return _schedule_of(shape_for(node), dimensions, words, layout, name)


@lru_cache(maxsize=256)
def _schedule_of(
    shape: Shape, dimensions: Dimensions, most_words: int | None, layout: Layout | None, name: str
) -> Schedule:
    words, width = math.prod(dimensions), dimensions[-1] if len(dimensions) > 1 else 1
    width = width if most_words is None else min(words, most_words)
    rows = ceil_div(words, width)
    volleys = ceil_div(rows, shape.stripes)
    bunch = volleys if shape.height == 1 else 1  # one level needs no pipeline
    steps = shape.height and volleys // bunch + shape.height - 1
    layout = numbered_words(name, "word", width) if name else layout
    return Schedule(shape, rows, width, layout, volleys, bunch, steps)
