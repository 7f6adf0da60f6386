"""What the shipped protocols' bounds on rounds rest on. Several protocols share a condition."""

from typing import NamedTuple


class Condition(NamedTuple):
    name: str
    meaning: str
    protocols: tuple[str, ...]


CONDITIONS = (
    Condition(
        "default constants",
        "They are smaller than the paper's proof needs. The bound holds if each step still makes "
        "the progress that the paper proves, which each run checks.",
        (
            *("logloglog-forest", "logloglog-mst", "logstar-forest", "logstar-mst"),
            *("linear-messages-mst", "few-messages-mst", "tradeoff-mst"),
            *("bipartiteness", "st-connectivity", "cut-verification", "cycle-containment", "mis"),
        ),
    ),
    Condition(
        "ideal hashes",
        "The bound is proved for hash functions whose values are all independent. Ours have short "
        "seeds, and we assume that they do as well.",
        ("thrifty-mst", "tradeoff-mst", "ncc-kkt-mst", "ncc-findmin-mst", "ncc-edge-recovery"),
    ),
    Condition(
        "a sparse graph",
        "It has O(n log n) edges, and no subgraph has a mean degree above O(log² n).",
        ("ncc-boruvka-mst",),
    ),
)


def conditions_of(name: str) -> list[Condition]:
    return [condition for condition in CONDITIONS if name in condition.protocols]
