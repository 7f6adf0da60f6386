"""What the toolbox carries: records, which share messages, or rows of words, which do not."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from clique_actors.arrays import Ints, ceil_div
from clique_actors.fabric import Node, field_types
from clique_actors.primitives import Records, batch_of, records_per_message, rounds_per_turn
from clique_actors.primitives.internal import Cargo, note_load, record_class, rounds_per_row

Parcels: TypeAlias = Any  # a batch of records, or a two-dimensional array


class Given:
    """A caller's argument as parcels, and the way back to the form that it had."""

    def __init__(self, node: Node, given: Any, name: str) -> None:
        self._cargo = Cargo(node, given, name)
        self.parcels: Parcels = given if isinstance(given, Records) else self._cargo.words
        self.step = self._cargo.step

    def restore(self, parcels: Parcels) -> Any:
        return parcels if isinstance(parcels, Records) else self._cargo.unpack(parcels)


def per_message(node: Node, parcels: Parcels) -> int:
    return records_per_message(node, parcels.record_type) if isinstance(parcels, Records) else 1


def per_turn(node: Node, parcels: Parcels) -> int:
    """How many parcels one link carries in a turn."""
    return per_message(node, parcels) * node.model.link_capacity


def turn_length(node: Node, parcels: Parcels) -> int:
    if isinstance(parcels, Records):
        return rounds_per_turn(node, parcels.record_type)
    return rounds_per_row(node, parcels.shape[1])


def note_parcels(node: Node, since: int, like: Parcels, count: int) -> None:
    """After a route, in which this node has sent or got `count` parcels over its links."""
    note_load(node, since, ceil_div(count, per_message(node, like)) * turn_length(node, like))


def joined(parts: Sequence[Parcels]) -> Parcels:
    if isinstance(parts[0], Records):
        return type(parts[0])(np.concatenate([part.array for part in parts]))
    return np.concatenate(parts)


def addressed(parcels: Parcels, ends: Ints) -> Parcels:
    """With a node added to each: its destination on the way to a relay, or its source after."""
    rows = parcels.array if isinstance(parcels, Records) else parcels
    longer = np.concatenate([rows, ends[:, None]], axis=1)
    return longer if rows is parcels else batch_of(_with_an_end(parcels.record_type), longer)


def opened(parcels: Parcels, like: Parcels) -> tuple[Parcels, Ints]:
    """Undoes `addressed`."""
    if isinstance(parcels, Records):
        return type(like)(parcels.array[:, :-1]), parcels.array[:, -1]
    return parcels[:, :-1], parcels[:, -1]


# A pure function with a frozen value, so all nodes may share it.
@lru_cache(maxsize=1024)
def _with_an_end(record_type: type) -> type:
    types = field_types(record_type)
    # On its way to a second relay, a record may hold both its source and its destination.
    name = "other_route_end" if "route_end" in types else "route_end"
    return record_class(record_type.__name__, (*types.items(), (name, "id")))
