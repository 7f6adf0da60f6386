"""FindMin's search for the least key of an edge that leaves a component (section 3.4).

A *test* asks whether any such edge has a key below some limit. Each edge has a random *mark*, of
which each bit is one experiment. The members XOR the marks of their edges below the limit, so inner
edges cancel, and an outgoing edge shows in each bit with probability 1/2. A message holds several
tests, and each step of a search cuts the range of keys into one more part than that.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, count
from operator import mul, xor

from clique_actors import Node
from clique_actors.arrays import Ints, ceil_div, log_size
from clique_actors.primitives import XOR, Edges, ncc
from clique_actors.sketches import PolynomialHashes

_FEWEST_EXPERIMENTS = 10
_HASH_BITS = 60
_MOST_TESTS = 63  # in one message, however long it is


class KeySearch:
    """A node's part. A key is one number here: (weight - the least weight) · n² + u · n + v."""

    def __init__(self, node: Node, edges: Edges, weights: range) -> None:
        self._node, self._edges, n = node, edges.by_key(), node.n
        self._keys = [
            ((w - weights.start) * n + u) * n + v for w, u, v in self._edges.array.tolist()
        ]
        self._weights = weights.stop - weights.start
        self._parities = [0]  # the XOR of the marks of the first 0, 1, 2, ... edges

        bits = node.model.message_words * node.model.word_bits
        self._experiments = min(max(2 * log_size(n), _FEWEST_EXPERIMENTS), _HASH_BITS, bits)
        self._tests = min(bits // self._experiments, _MOST_TESTS)
        self._words = ceil_div(self._tests * self._experiments, node.model.word_bits)

    async def draw_marks(self) -> None:
        """They may serve many searches, since no component depends on them."""
        independence = 2 * log_size(self._node.n)
        seed = await ncc.shared_bits(self._node, PolynomialHashes.seed_bits(independence))
        marks = _marks(self._node, PolynomialHashes(seed, independence), self._edges)
        self._parities = list(accumulate((marks % 2**self._experiments).tolist(), xor, initial=0))

    def edges_below(self, limit: int | None) -> Edges:
        return self._edges if limit is None else self._edges[: bisect_left(self._keys, limit)]

    async def past_least_weight(self, trees: ncc.Trees) -> int:
        """The first key whose weight exceeds the least of an outgoing edge."""
        return await self._search(trees, first=0, places=self._weights, unit=self._node.n**2)

    async def past_least_key(self, trees: ncc.Trees, past_least_weight: int) -> int:
        """Breaks a tie by the ids, and returns the least outgoing key plus one."""
        pairs = self._node.n**2
        return await self._search(trees, first=past_least_weight - pairs, places=pairs, unit=1)

    async def _search(self, trees: ncc.Trees, *, first: int, places: int, unit: int) -> int:
        """Of `places` ranges of `unit` keys from `first` on, the end of the first with an edge."""
        parts = self._tests + 1
        steps = next(steps for steps in count() if parts**steps >= places)
        part_sizes = [unit * parts**power for power in reversed(range(steps))]

        def start(verdicts: Sequence[int]) -> int:
            return first + sum(map(mul, verdicts, part_sizes))

        def vote(verdicts: Sequence[int]) -> list[int]:
            return self._tests_from(start(verdicts), part_sizes[len(verdicts)])

        verdicts = await ncc.poll(
            self._node, trees, vote, XOR, self._first_part, times=steps, words=self._words
        )
        return start(verdicts) + unit

    def _tests_from(self, start: int, part_size: int) -> list[int]:
        """This node's bits for the tests at the ends of all parts but the last, cut into words."""
        bits, word_bits = 0, self._node.model.word_bits
        for test in range(self._tests):
            below = bisect_left(self._keys, start + (test + 1) * part_size)
            bits |= self._parities[below] << test * self._experiments
        return [(bits >> word * word_bits) % 2**word_bits for word in range(self._words)]

    def _first_part(self, words: Ints) -> int:
        """The first whose test shows an edge, or else the last."""
        word_bits = self._node.model.word_bits
        bits = sum(int(word) << place * word_bits for place, word in enumerate(words))
        lowest_bit = (bits & -bits).bit_length() - 1
        return lowest_bit // self._experiments if bits else self._tests


def _marks(node: Node, hashes: PolynomialHashes, edges: Edges) -> Ints:
    marks: Ints = hashes(edges.numbers(node.n))[:, 0]
    return marks
