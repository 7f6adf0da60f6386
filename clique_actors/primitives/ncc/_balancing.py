"""Load balancing (section 5.6)."""

import math
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from clique_actors._arrays import Ints, ceil_div
from clique_actors.fabric import Node
from clique_actors.primitives._arguments import as_rows
from clique_actors.primitives._rounds import exchange
from clique_actors.primitives.ncc._scan import capacity, largest_counts, prefix_sum


class Balanced(NamedTuple):
    records: Ints  # this node's share
    total: int  # of all nodes
    load: int  # the largest share: ⌈total / n⌉


async def balance(node: Node, records: ArrayLike) -> Balanced:
    """Deal all records out evenly. A node with k of them takes about k / capacity rounds."""
    rows, flat = as_rows(records, "records")
    with node.span("balance"):
        first = await prefix_sum(node, len(rows))
        most, total = await largest_counts(node, len(rows), (first + len(rows)) * bool(len(rows)))
        # Record p goes to node p mod n in turn p mod turns. With the two coprime, the turns
        # are even at the sender, at the receiver and on the link.
        fewest = ceil_div(most, min(capacity(node), node.n))
        turns = fewest and next(t for t in count(fewest) if math.gcd(t, node.n) == 1)
        places = np.arange(first, first + len(rows))
        share = (await exchange(node, places % node.n, rows, places % max(turns, 1), turns)).words
    return Balanced(share[:, 0] if flat else share, total, ceil_div(total, node.n))
