"""METIS and Chaco: a line of counts, then a line of neighbours for each node."""

import re
from itertools import islice

from clique_actors.errors import InputError
from clique_actors.graphs._graph import Graph
from clique_actors.graphs._limits import MAX_NODES
from clique_actors.graphs._readers.edges import Edges
from clique_actors.graphs._readers.source import Source

_COUNTS = re.compile(r"([0-9]{1,30}) ([0-9]{1,30})(?: ([01]{1,3})(?: ([0-9]{1,3}))?)?")
_SAMPLE = 1000


def is_likely(source: Source) -> bool:
    """METIS has no mark, and a regular graph's lines look like an edge list's."""
    rows = [words for _, words in islice(source.words(comment="%"), _SAMPLE)]
    counts = _COUNTS.fullmatch(" ".join(rows[0])) if rows else None
    if not counts or not all(words[0].isdigit() for words in rows):
        return False
    n, m = int(counts[1]), int(counts[2])
    widths = {len(words) for words in rows[1:]}
    is_table = widths in ({2}, {3})
    if {".graph", ".metis", ".chaco"} & source.file.suffixes:
        if not is_table or (widths == {2} and source.file.lines - 1 != m and _fits(source, n)):
            return True
    elif (len(widths) > 2 or max(widths, default=0) > 4) and _fits(source, n):
        return source.file.lines - 1 != m or len(widths) > 1
    # Nothing else tells them apart, so METIS it is only if every count and edge agrees.
    if not n < source.file.lines <= n + _SAMPLE:
        return False
    try:
        u, v = divmod(_gather(source).pairs(), 2**32)
    except InputError:
        return False
    return bool((u != v).all())  # METIS allows no loops


def _fits(source: Source, n: int) -> bool:
    """Whether the whole file has no more rows than the counts and n nodes need."""
    return next(islice(source.words(comment="%"), min(n, MAX_NODES) + 1, None), None) is None


def read(source: Source) -> Graph:
    source.refuse_weight_choice()
    return _gather(source).graph()


def _gather(source: Source) -> Edges:
    rows = ((number, line.split()) for number, line in source.lines() if line.lstrip()[:1] != "%")
    first, words = next((row for row in rows if row[1]), (1, []))
    counts = _COUNTS.fullmatch(" ".join(words))
    if not counts:
        raise source.unexpected(first, "METIS's `nodes edges [format [constraints]]`", words)
    n, m = source.size(first, counts[1], counts[2])
    has_sizes, has_node_weights, weighted = (flag == "1" for flag in (counts[3] or "").zfill(3))
    skipped = has_sizes + has_node_weights * int(counts[4] or 1)
    edges = Edges(source, mirrored=True)
    edges.weighted = weighted
    node = 0
    for node, (line, words) in enumerate(islice(rows, n), start=1):
        if len(words) < skipped or (len(words) - skipped) % (1 + weighted):
            raise source.error(line, "a weight is missing from this line of METIS neighbours")
        neighbours = words[skipped :: 1 + weighted]
        weights = words[skipped + 1 :: 2] if weighted else "1" * len(neighbours)
        label = str(node)
        for neighbour, weight in zip(neighbours, weights, strict=True):
            edges.add(line, label, neighbour, weight)
    if surplus := next((line for line, words in rows if words), None):
        raise source.error(surplus, f"the METIS file declares {n:,} nodes, but has more lines")
    # Editors trim the blank lines of the last nodes, which is harmless if no edge is missing.
    if len(edges) != 2 * m:
        source.expect(first, n, node, "node")
        source.expect(first, 2 * m, len(edges), "edge end")
    edges.number_nodes(n)
    if not edges.fold_mirrors():
        raise source.error(None, "METIS lists each edge at both ends, but here the two differ")
    return edges
