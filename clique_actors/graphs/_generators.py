"""Graph families, named by specs such as `gnp:n=1024,p=0.03`."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any, get_args

import numpy as np

from clique_actors.arrays import ceil_div, ceil_log2
from clique_actors.errors import InputError, brief, unknown
from clique_actors.graphs._draft import Draft, Edges
from clique_actors.graphs._geometric import geometric
from clique_actors.graphs._graph import Graph, assemble
from clique_actors.graphs._limits import check_size
from clique_actors.graphs._regular import regular


def _empty(draft: Draft) -> Edges:
    """No edges."""
    return draft.weighted(np.arange(0), np.arange(0))


def _complete(draft: Draft) -> Edges:
    """Every pair is an edge."""
    return draft.weighted(*draft.all_pairs(draft.n))


def _gnp(draft: Draft, *, p: float = -1.0, degree: float = -1.0) -> Edges:
    """Each pair is an edge with probability p, or with that which gives this mean degree."""
    n = draft.n
    if (p < 0) == (degree < 0) or p > 1:
        raise InputError(f"{draft.spec}: gnp needs either p, from 0 to 1, or degree")
    p = p if p >= 0 else min(1.0, degree / max(n - 1, 1))
    pairs = n * (n - 1) // 2
    draft.expect_edges(p * pairs)
    if p == 1 or not p * pairs:
        return _complete(draft) if p == 1 else _empty(draft)
    # Jump from edge to edge, so that a sparse graph costs nothing a missing pair.
    chosen, last = [], -1
    while last < pairs:
        uniform = (draft.below(2**53, 2**14) + 1) / 2**53
        with np.errstate(over="ignore"):
            gaps = np.minimum(np.log(uniform) / math.log1p(-p), pairs).astype(np.int64)
        chosen.append(last + np.cumsum(gaps + 1))
        last = int(chosen[-1][-1])
    numbers = np.concatenate(chosen)
    numbers = numbers[numbers < pairs]
    row_starts = np.cumsum(np.arange(n, 0, -1)) - n
    u = row_starts.searchsorted(numbers, side="right") - 1
    return draft.weighted(u, numbers - row_starts[u] + u + 1)


def _path(draft: Draft) -> Edges:
    """Node i is joined to node i + 1."""
    return draft.weighted(np.arange(draft.n - 1), np.arange(1, draft.n))


def _cycle(draft: Draft) -> Edges:
    """The path, closed where that makes no loop or repeated edge."""
    n = draft.n
    if n < 3:
        return _path(draft)
    return draft.weighted(np.arange(n), np.arange(1, n + 1) % n)


def _tree(draft: Draft, *, children: int = 0) -> Edges:
    """Uniform among all trees on the nodes, or else filled level by level from node 0."""
    n, later = draft.n, np.arange(1, draft.n)
    if children:
        return draft.weighted((later - 1) // min(children, n), later)
    # Aldous's construction: a random walk on the complete graph, with its first visits renumbered.
    parents, names = np.minimum(draft.below(n, n - 1), later - 1), draft.permutation(n)
    return draft.weighted(names[parents], names[later])


def _hypercube(draft: Draft) -> Edges:
    """Ids that differ in one bit are joined."""
    bits = 1 << np.arange(ceil_log2(draft.n))
    v, bit = np.nonzero((np.arange(draft.n)[:, None] & bits).astype(bool))
    return draft.weighted(v - bits[bit], v)


def _power_law(draft: Draft, *, links: int = 3) -> Edges:
    """Each node picks `links` earlier ones, in proportion to how often they are an edge's end."""
    if links < 1:
        raise InputError(f"{draft.spec}: links must be at least 1")
    n, links = draft.n, min(links, draft.n)
    draft.expect_edges((n - 1) * links)
    # Pick e has the ends 2e, which is its picker, and 2e + 1, which copies an earlier picker's end.
    pickers = np.repeat(np.arange(1, n), links)
    copied = draft.below(2**62, len(pickers)) % np.maximum(1, 2 * links * (pickers - 1))
    ends = np.arange(1, 2 * len(pickers), 2)
    while (is_copy := (ends % 2 == 1) & (ends >= 2 * links)).any():
        ends[is_copy] = copied[ends[is_copy] // 2]
    picked = np.where(ends % 2, 0, pickers[ends // 2])  # node 1 can pick only node 0
    return draft.weighted(*np.divmod(np.unique(picked * n + pickers), n))


def _grid(draft: Draft) -> Edges:
    """Rows of ⌈√n⌉ nodes; the last may be short."""
    n, columns = draft.n, math.isqrt(draft.n - 1) + 1
    left = np.flatnonzero(np.arange(1, n) % columns)
    upper = np.arange(n - columns)
    draft.points = np.c_[np.arange(n) % columns, np.arange(n) // columns].astype(np.float64)
    return draft.weighted(np.r_[left, upper], np.r_[left + 1, upper + columns])


def _star(draft: Draft) -> Edges:
    """Node 0 is joined to every other."""
    return draft.weighted(np.zeros(draft.n - 1, dtype=np.int64), np.arange(1, draft.n))


def _hierarchy(draft: Draft) -> Edges:
    """Complete, with weights ordered by the bit length of u XOR v: Borůvka's worst case."""
    u, v = draft.all_pairs(draft.n)
    return draft.in_classes(u, v, np.frexp(u ^ v)[1].astype(np.int64) - 1)


def _necklace(draft: Draft, *, size: int = 16) -> Edges:
    """Cliques of `size` nodes, chained by single edges."""
    n, size = draft.n, max(1, min(size, draft.n))
    draft.expect_edges(n * (size - 1) // 2)
    firsts = np.arange(0, n, size)
    u, v = ((firsts[:, None] + end).ravel() for end in draft.all_pairs(size))
    return draft.weighted(np.r_[u[v < n], firsts[1:] - 1], np.r_[v[v < n], firsts[1:]])


def _double_star(draft: Draft) -> Edges:
    """Two stars, whose hubs are joined by the heaviest edge."""
    v = np.arange(1, draft.n)
    second_hub = draft.n // 2
    return draft.in_classes(
        np.where(v > second_hub, second_hub, 0), v, (v == second_hub).astype(np.int64)
    )


def _twin_hubs(draft: Draft, *, size: int = 16) -> Edges:
    """Groups of `size`: two adjacent hubs joined to all their followers, who are wired at random.

    A follower has a lower degree than the hubs of a full group.
    """
    n, size = draft.n, max(3, min(size, draft.n))
    matchings = max(0, size - 4)
    draft.expect_edges(n * (2 + ceil_div(matchings, 2)))
    nodes = np.arange(n)
    first_hub = nodes - nodes % size
    followers = nodes[nodes % size >= 2]
    u = [first_hub[nodes % size >= 1], first_hub[followers] + 1]
    v = [nodes[nodes % size >= 1], followers]
    for _ in range(matchings):
        shuffled = followers[draft.permutation(len(followers))]
        a, b = shuffled[: len(shuffled) // 2 * 2].reshape(2, -1)
        u.append(np.minimum(a, b)[a // size != b // size])
        v.append(np.maximum(a, b)[a // size != b // size])
    return draft.weighted(*np.divmod(np.unique(np.concatenate(u) * n + np.concatenate(v)), n))


FAMILIES: Mapping[str, Callable[..., Edges]] = {
    "complete": _complete,
    "gnp": _gnp,
    "path": _path,
    "grid": _grid,
    "star": _star,
    "empty": _empty,
    "hierarchy": _hierarchy,
    "necklace": _necklace,
    "double-star": _double_star,
    "twin-hubs": _twin_hubs,
    "cycle": _cycle,
    "tree": _tree,
    "hypercube": _hypercube,
    "regular": regular,
    "power-law": _power_law,
    "geometric": geometric,
}


def generate(spec: str) -> Graph:
    family, _, listed = spec.partition(":")
    generator = FAMILIES[family]
    options = _parse_options(spec, listed, generator)
    n = options.pop("n", 0)
    if n < 1:
        raise InputError(f"{spec}: n must be given and at least 1, as in {family}:n=64")
    check_size(spec, nodes=n)
    draft = Draft(spec, n, options.pop("seed", 0), options.pop("max_weight", None))
    u, v, weights = generator(draft, **options)
    return assemble(spec, list(map(str, range(n))), (u, v), weights, points=draft.points)


def _parse_options(spec: str, listed: str, generator: Callable[..., Edges]) -> dict[str, Any]:
    _, *own = inspect.signature(generator).parameters.values()
    types = {"n": int, "seed": int, "max_weight": int}
    types |= {option.name: option.annotation for option in own}
    options: dict[str, Any] = {}
    for item in filter(str.strip, listed.split(",")):
        key, _, text = map(str.strip, item.partition("="))
        if key not in types:
            raise InputError(f"{spec}: {unknown('option', key, types)}")
        if key in options:
            raise InputError(f"{spec}: {key} is given twice")
        options[key] = _parse_value(spec, key, types[key], text)
    return options


def _parse_value(spec: str, key: str, kind: Any, text: str) -> Any:
    if words := get_args(kind):
        if text not in words:
            raise InputError(f"{spec}: {unknown(key, text, words)}")
        return text
    try:
        value = kind(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < 2**64:
        wanted = "an integer" if kind is int else "a number"
        raise InputError(f"{spec}: {key} must be {wanted} from 0 to 2**64, not {brief(text)}")
    return value
