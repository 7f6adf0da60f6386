"""`multicast` and `aggregate` as users call them: on a record, a batch or an array."""

from __future__ import annotations

import operator
from typing import Any

from clique_actors.arrays import Ints
from clique_actors.fabric import Layout, Node, packing_of
from clique_actors.primitives import Distributive, Records, batch_of
from clique_actors.primitives.internal import integers
from clique_actors.primitives.ncc._tree_traffic import aggregate_words, multicast_words
from clique_actors.primitives.ncc._trees import Trees

Dimensions = int | tuple[int, ...]


async def multicast(
    node: Node,
    trees: Trees,
    value: Any,
    shape: Dimensions | None = None,
    *,
    kind: type | None = None,
    count: int = 1,
) -> Any:
    """Send each leader's value to the members of its set, and return that of this node's leader.

    The value of a node that leads no set is ignored. All nodes give the same form of value:

    - a record, or None together with the records' class as `kind`;
    - a batch of `count` records, or an empty one;
    - an array, or None together with the arrays' `shape`.

    Where the leader gave None or an empty batch, so does this return.

    A value of x messages takes O(d + x/log n) rounds on wide trees (Theorem 3.14). On others it
    takes x trips over their connection.
    """
    own = _Value(node, value, shape, kind, count, is_used=trees.leads)
    with node.together(own.step("ncc.multicast")):
        return own.unpack(await multicast_words(node, trees, own.words, own.shape, own.layout))


async def aggregate(
    node: Node,
    trees: Trees,
    value: Any,
    function: Distributive,
    shape: Dimensions | None = None,
    *,
    kind: type | None = None,
    count: int = 1,
) -> Any:
    """Combine the members' values at their leader, each record or row by itself.

    A value is as for `multicast`, and an array has shape (x,) or (x, w). A node abstains by
    giving None or an empty batch, which is also what nodes that lead no set get back. If all
    members abstain, so does the leader's result, unless the function is linear: then it is zero.

    A value of x messages takes O(d + x/log n) rounds on wide trees (Theorem 3.20). On others it
    takes x trips over their connection.
    """
    own = _Value(node, value, shape, kind, count, is_used=True)
    with node.together(own.step("ncc.aggregate")):
        on_words = own.on_words(function)
        return own.unpack(
            await aggregate_words(node, trees, own.words, on_words, own.shape, own.layout)
        )


class _Value:
    """A value as `words` of the `shape` that all nodes expect. `words` is None for no value."""

    def __init__(
        self, node: Node, given: Any, shape: Any, kind: Any, count: int, *, is_used: bool
    ) -> None:
        if isinstance(shape, type):
            shape, kind = None, shape
        if kind is None and hasattr(given, "__attrs_attrs__"):
            kind = type(given)
        self.layout: Layout | None = None
        self._is_single = kind is not None and not isinstance(given, Records)
        if self._is_single:
            given = batch_of(kind, [given] if given is not None and is_used else [])
        if isinstance(given, Records):
            self._from_batch(node, given if is_used else given.none(), count)
        else:
            self._from_array(given, shape, is_used)

    def _from_batch(self, node: Node, batch: Records[Any], count: int) -> None:
        if len(batch) not in (0, count):
            raise ValueError(f"the batch has {len(batch)} records, but `count` is {count}")
        self._batch_type = type(batch)
        self._packing = packing_of(batch.record_type, node.n, node.model.word_bits)
        self.words: Ints | None = self._packing.pack(batch.array) if len(batch) else None
        self.shape: tuple[int, ...] = (count, max(1, self._packing.width))
        self.layout = self._packing.layout

    def _from_array(self, given: Any, shape: Any, is_used: bool) -> None:
        if shape is None and given is None:
            raise ValueError(
                "a node without a value must give the `kind` or `shape` of the others'"
            )
        if shape is None:
            shape = integers(given, "a value").shape
        self.shape = tuple(
            map(operator.index, shape if isinstance(shape, (tuple, list)) else [shape])
        )
        self.words = integers(given, "a value") if given is not None and is_used else None
        if self.words is not None and self.words.shape != self.shape:
            raise ValueError(
                f"the value has shape {self.words.shape}, but the declared shape is {self.shape}"
            )

    def step(self, primitive: str) -> str:
        if self.layout is None:
            return primitive
        return f"{primitive} of {self.shape[0]} × {self.layout.name}"

    def on_words(self, function: Distributive) -> Distributive:
        """The function is about fields, and several of those may share a word."""
        if self.layout is None or (packing := self._packing).is_plain:
            return function

        def reduce(words: Ints, starts: Ints) -> Ints:
            return packing.pack(function.reduce(packing.unpack(words), starts))

        return Distributive(reduce, function.linear, function.idempotent)

    def unpack(self, words: Ints | None) -> Any:
        if self.layout is None:
            return words
        if words is None:
            return None if self._is_single else self._batch_type.none()
        batch = self._batch_type(self._packing.unpack(words))
        return next(iter(batch), None) if self._is_single else batch
