"""Random geometric graphs. Points are integers, so that every machine finds the same edges."""

import math
from typing import Literal

import numpy as np

from clique_actors.arrays import Ints, ceil_log2
from clique_actors.errors import InputError
from clique_actors.graphs._draft import Draft, Edges

_MOST_SIDE = 10**7  # Up to here, a double's square root rounds to the right integer.
_DIAGONAL = 1.5  # in sides, rounded up


def geometric(
    draft: Draft,
    *,
    radius: float = -1.0,
    degree: float = -1.0,
    side: int = -1,
    weights: Literal["distance", "random"] = "distance",
) -> Edges:
    """Random points in a square, joined if they are within `radius` times its side."""
    n, root = draft.n, math.isqrt(draft.n - 1) + 1
    side = 1000 * root if side < 0 else side
    if radius >= 0 and degree >= 0:
        raise InputError(f"{draft.spec}: geometric takes radius or degree, but not both")
    if draft.max_weight and weights == "distance":
        raise InputError(f"{draft.spec}: max_weight needs weights=random; side scales distances")
    if not root <= side <= _MOST_SIDE:
        raise InputError(f"{draft.spec}: side must be from {root:,} to {_MOST_SIDE:,}")
    if radius < 0:
        radius = _radius_for((3 * ceil_log2(n) if degree < 0 else degree) / max(1, n - 1))
    draft.expect_edges(_share_within(radius) * (n * (n - 1) // 2))
    points = draft.below(side, 2 * n).reshape(n, 2)
    draft.points = points.astype(np.float64)
    reach = min(radius, _DIAGONAL) * side
    u, v = _pairs_within(points, int(reach * reach))
    if weights == "random":
        return draft.weighted(u, v)
    distances = np.rint(np.sqrt(_squared_distances(points, u, v))).astype(np.int64)
    return u, v, np.maximum(1, distances)


def _share_within(r: float) -> float:
    """Of the pairs of points in a unit square. Past r = 1, where it is 97.5%, this is a guess."""
    if r > 1:
        return min(1.0, _share_within(1) + (r - 1) / 10)
    return r * r * (math.pi - r * (8 / 3 - r / 2))


def _radius_for(share: float) -> float:
    if share >= 1:
        return _DIAGONAL
    low, high = 0.0, _DIAGONAL
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if _share_within(middle) < share else (low, middle)
    return low


def _pairs_within(points: Ints, squared_reach: int) -> tuple[Ints, Ints]:
    """Ascending. SciPy only proposes pairs: integers decide which count, and their order."""
    from scipy.spatial import KDTree

    reach = math.sqrt(squared_reach) + 0.01
    u, v = KDTree(points).query_pairs(reach, output_type="ndarray").astype(np.int64).T
    is_near = _squared_distances(points, u, v) <= squared_reach
    u, v = np.divmod(np.sort((u * len(points) + v)[is_near]), len(points))
    return u, v


def _squared_distances(points: Ints, u: Ints, v: Ints) -> Ints:
    x, y = points.T
    return np.asarray((x[u] - x[v]) ** 2 + (y[u] - y[v]) ** 2)
