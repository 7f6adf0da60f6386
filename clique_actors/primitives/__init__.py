"""Building blocks for protocols. They use the public `Node` and nothing behind it."""

from clique_actors.primitives._functions import (
    MAX,
    MIN_BY_KEY,
    SUM,
    XOR,
    Distributive,
    pairwise,
    sum_modulo,
)
from clique_actors.primitives._results import Routed, Sorted

__all__ = [
    "MAX",
    "MIN_BY_KEY",
    "SUM",
    "XOR",
    "Distributive",
    "Routed",
    "Sorted",
    "pairwise",
    "sum_modulo",
]
