"""What the toolbox carries: records, which share messages, or rows of words, which do not."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import attrs
import numpy as np

from clique_actors.arrays import Ints
from clique_actors.fabric import Node, NodeId, Wide, field_types
from clique_actors.primitives import Records, batch_of, records_per_message, rounds_per_turn
from clique_actors.primitives.internal import Cargo, rounds_per_row

Parcels: TypeAlias = Any  # a batch of records, or a two-dimensional array

_KINDS = {"int": int, "bool": bool, "id": NodeId, "wide": Wide}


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


# This and the next are pure functions with frozen values, so all nodes may share them.
@lru_cache(maxsize=1024)
def _with_an_end(record_type: type) -> type:
    types = field_types(record_type)
    # On its way to a second relay, a record may hold both its source and its destination.
    name = "other_route_end" if "route_end" in types else "route_end"
    return record_class(record_type.__name__, (*types.items(), (name, "id")))


@lru_cache(maxsize=1024)
def record_class(name: str, fields: tuple[tuple[str, str], ...]) -> type:
    """Each field has a name and a kind, which is "int", "bool" or "id"."""
    declared = {field: attrs.field(type=_KINDS[kind]) for field, kind in fields}
    return attrs.make_class(name, declared, frozen=True)
