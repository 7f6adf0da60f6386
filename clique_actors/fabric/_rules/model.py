"""A model of computation, as a value."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

import attrs
import numpy as np

from clique_actors.arrays import ceil_log2
from clique_actors.errors import InputError, brief, unknown

MAX_WORD_BITS = 63
MAX_MESSAGE_WORDS = 65_536
LOCAL_MESSAGE_WORDS = 2**24  # more than any run can afford to send
MPC_LINK_CAPACITY = 2**31  # likewise
MPC_FACTOR = 16
OVERFLOW_POLICIES = ("error", "drop", "queue")

# What sets each model apart from the common defaults, for n nodes and m edges.
MODELS: Mapping[str, Callable[[int, int], dict[str, Any]]] = {
    "clique": lambda n, m: {},
    "ncc": lambda n, m: {"node_capacity": max(4, 4 * ceil_log2(n))},
    "congest": lambda n, m: {},
    "local": lambda n, m: {"word_bits": MAX_WORD_BITS, "message_words": LOCAL_MESSAGE_WORDS},
    "broadcast": lambda n, m: {},
    "mpc": lambda n, m: {
        "link_capacity": MPC_LINK_CAPACITY,
        "node_capacity": MPC_FACTOR * n,
        "total_capacity": MPC_FACTOR * (m + n),
    },
}


def _check_count(setting: str, value: object, most: int = 2**31) -> None:
    if type(value) is not int or not 1 <= value <= most:
        raise InputError(f"{setting} must be an integer from 1 to {most}, not {brief(value)}")


def _check_choice(what: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(unknown(what, value, choices))


@attrs.frozen(kw_only=True)
class Model:
    """The limits of one run, with every default filled in.

    A node's own `model` has no `total_capacity`, since that would tell it the number of edges.
    """

    name: str
    word_bits: int
    message_words: int
    link_capacity: int
    node_capacity: int | None
    total_capacity: int | None = None
    overflow: str

    def __attrs_post_init__(self) -> None:
        _check_choice("model", self.name, MODELS)
        _check_count("word_bits", self.word_bits, MAX_WORD_BITS)
        most_words = LOCAL_MESSAGE_WORDS if self.name == "local" else MAX_MESSAGE_WORDS
        _check_count("message_words", self.message_words, most_words)
        if not self.limits_links and self.link_capacity != MPC_LINK_CAPACITY:
            raise InputError("the mpc model has no link_capacity; set node_capacity instead")
        _check_count("link_capacity", self.link_capacity)
        _check_choice("overflow policy", self.overflow, OVERFLOW_POLICIES)
        for setting in ("node_capacity", "total_capacity"):
            if (capacity := getattr(self, setting)) is None:
                continue
            _check_count(setting, capacity)
            if self.only_broadcasts:
                raise InputError(f"the broadcast model has no {setting}; set link_capacity instead")

    def as_dict(self) -> dict[str, Any]:
        """As results and traces hold it. `total_capacity` is there only if there is one."""
        settings = attrs.asdict(self)
        if self.total_capacity is None:
            del settings["total_capacity"]
        return settings

    @property
    def limits_links(self) -> bool:
        """If not, a link carries all that its sender may send, and no route needs relays."""
        return self.name != "mpc"

    @property
    def follows_edges(self) -> bool:
        """Whether messages travel only along the graph's edges."""
        return self.name in ("congest", "local")

    @property
    def only_broadcasts(self) -> bool:
        """Whether a node must say the same to all."""
        return self.name == "broadcast"


def resolve_model(settings: Mapping[str, Any], n: int, weight_bits: int, m: int = 0) -> Model:
    """Fill in what `settings` leaves out, for n nodes, m edges and weights of the given width."""
    names = attrs.fields_dict(Model)
    for setting in settings:
        if setting not in names:
            raise InputError(unknown("model setting", setting, names))
    name = settings.get("name", "clique")
    _check_choice("model", name, MODELS)
    common: dict[str, Any] = {
        "name": name,
        "word_bits": min(MAX_WORD_BITS, max(16, 3 * ceil_log2(n), weight_bits)),
        "message_words": 4,
        "link_capacity": 1,
        "node_capacity": None,
        "overflow": "error",
    }
    given = {k: int(v) if isinstance(v, np.integer) else v for k, v in settings.items()}
    chosen: dict[str, Any] = {**common, **MODELS[name](n, m), **given}
    return Model(**chosen)
