"""The values of x, and the size of the sketches for each."""

import math
from collections.abc import Iterator
from typing import Annotated, NamedTuple, TypeAlias

from clique_actors import Node, Parameter
from clique_actors.arrays import ceil_log2
from clique_actors.protocols._sampling import Preset
from clique_actors.sketches import Samplers

FirstX: TypeAlias = Annotated[
    int | None, Parameter("The x of the first ReduceCC, which leaves n/x components.", above=0)
]
Sketches: TypeAlias = Annotated[
    float | None, Parameter("The sketches of a component, divided by log x.", above=0)
]
Rows: TypeAlias = Annotated[
    float | None, Parameter("The rows of a sketch, divided by log x.", above=0)
]
RandomEdges: TypeAlias = Annotated[
    int | None, Parameter("The edges that a node draws in S2, up to one message.", at_least=1)
]
Small: TypeAlias = Annotated[
    float | None,
    Parameter("Run the paper's S3, for components below this many times x nodes.", above=0),
]

_MOST_LEVELS = 60  # a hash has no more bits
# Pairwise independence already gives a sampler a constant chance, and each wise is shared bits.
_INDEPENDENCE = 4


class Constants(NamedTuple):
    """The defaults serve the protocols with few messages, for which a sketch costs more rounds."""

    first_x: int = 2
    sketches: float = 1  # times log x
    rows: float = 2  # times log x
    small: float = 0  # times x; without small components, only empty sketches retire any
    random_edges: int = 3  # from each node in S2, as far as one message holds them
    first_sketches: int = 3  # a lower x has S2 alone

    @classmethod
    def of(cls, preset: Preset, **given: float | None) -> "Constants":
        """Both presets draw the paper's one edge. More would leave the sketches little to do."""
        usual = cls(random_edges=1)
        if preset == "paper":
            usual = usual._replace(first_x=32, sketches=36, rows=10, small=8, first_sketches=1)
        return usual._replace(**{k: v for k, v in given.items() if v is not None})  # type: ignore[arg-type]

    def xs(self, node: Node) -> Iterator[int]:
        """Ends with n + 1, again and again."""
        # b messages per link let the leader take b·n cells, which is enough if log² x ≤ b.
        affordable = 2 ** min(math.isqrt(node.model.link_capacity), _MOST_LEVELS)
        x = self.first_x
        while x < min(self.first_sketches, node.n + 1):
            yield x
            x = 2**x
        x = max(x, affordable)
        while x < node.n:
            yield x
            # A tower for ever would send the leader n·x cells; x' = 2^√x keeps that to O(n).
            x = 2**x if x <= 16 else max(x + 1, int(2 ** min(math.sqrt(x), _MOST_LEVELS)))
        while True:
            yield node.n + 1

    def samplers(self, x: int, n: int) -> Samplers:
        # The last x has no S2 to help it, so its rows must reach any cut.
        rows = max(self.rows, 2) if x > n else self.rows
        levels = min(_MOST_LEVELS, math.ceil(rows * ceil_log2(x)) + 1)
        return Samplers(math.ceil(self.sketches * ceil_log2(x)), levels, _INDEPENDENCE)

    def small_below(self, x: int, n: int) -> int:
        """S3 copies a component's list of members to each member, so it must stay short."""
        return math.ceil(min(self.small * x, max(self.small * 2, ceil_log2(n) ** 2)))
