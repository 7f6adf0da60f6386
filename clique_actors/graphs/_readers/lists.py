"""Formats whose rows look like an edge list's but are none: adjacency lists, SIF, LGL and TGF."""

import re
from itertools import islice, takewhile

from clique_actors.errors import InputError
from clique_actors.graphs._graph import Graph
from clique_actors.graphs._limits import MAX_NODES
from clique_actors.graphs._readers.attributed import Network
from clique_actors.graphs._readers.edges import Edges
from clique_actors.graphs._readers.source import COMMENT_SIGNS, Source
from clique_actors.graphs._readers.table import Table, filled, is_number

_NETWORKX_HEADER = re.compile(r"#.*\n# GMT .*\n#.*\n")
_ENCLOSED = re.compile(r'"[^"]*"|\([^()\n]*\)|: .*')
_LGL_START = re.compile(r"\s*# ?\S+ *\n")
_LGL_GROUP = re.compile(r"^# ?(\S+) *\n(?:([^#\s]\S*)|)", re.MULTILINE)
_TGF_DIVIDE = re.compile(r"\n#[ \t]*\n")
_ANY_SEPARATOR = re.compile(r"[\t;,| ]")


def is_marked_adjacency(source: Source) -> bool:
    is_marked = ".adjlist" in source.file.suffixes or _NETWORKX_HEADER.match(source.head)
    return bool(is_marked) and not source.names_a_column


def is_adjacency(source: Source) -> bool:
    """Each node has one row, and the rows differ from edges more than a slip would explain."""
    separator = _separator(source)
    starts = [
        line.lstrip().partition(separator)[0] for line in islice(source.uncommented_head(), 99)
    ]
    if not starts or len(set(starts)) < len(starts):
        return False
    try:
        table = Table(source, separator, lone_fields=True)
    except InputError:
        return False
    rows = [fields[: filled(fields)] for _, fields in table.sample]
    firsts, widths = {row[0] for row in rows}, set(map(len, rows))
    if len(firsts) < len(rows) or not rows:
        return False
    if all(first.endswith(":") for first in firsts):
        return True
    if not table.sample_is_all:
        if len(widths) > 3 and all(end.isdigit() for row in rows for end in row):
            return True
        # Counting the separators is much quicker than splitting the rows.
        if len({text.count(separator) for _, text in source.lines() if text}) == 1:
            return False
    try:
        return _is_closed_and_ragged(table)
    except InputError:
        return False


def _is_closed_and_ragged(table: Table) -> bool:
    """Whether, in the whole file, each neighbour has one row and the rows differ in length."""
    firsts: set[str] = set()
    neighbours: set[str] = set()
    widths, has_words = set(), False
    for _, fields in table.rows([]):
        if row := [field.strip() for field in fields[: filled(fields)]]:
            if row[0] in firsts or max(len(firsts), len(neighbours)) > MAX_NODES:
                return False
            firsts.add(row[0])
            neighbours.update(row[1:])
            widths.add(len(row))
            has_words = has_words or not all(map(is_number, row[2:]))
    is_ragged = len(widths) > 2 or (has_words and len(widths) > 1 and len(firsts) > 2)
    return is_ragged and neighbours <= firsts


def read_adjacency(source: Source) -> Graph:
    """A node and its neighbours in each row. A colon may follow the node."""
    source.refuse_weight_choice()
    edges, firsts = Edges(source), []
    edges.weighted = False
    for line, fields in Table(source, _separator(source), lone_fields=True).rows([]):
        if ends := [end for field in fields if (end := field.strip())]:
            node, *neighbours = ends
            if node.endswith(":"):
                node, neighbours = node[:-1], [end.rstrip(",") for end in neighbours]
            edges.add_star(line, node, neighbours)
            firsts.append(node)
    # networkx gives each node one row.
    if _NETWORKX_HEADER.match(source.head) and sorted(firsts) != sorted(edges.labels):
        raise source.error(
            None,
            "this adjacency list lacks the one row per node that networkx writes, so it is cut "
            "short, or its labels hold the separator",
        )
    return edges.graph()


def _separator(source: Source, signs: str = "\t;,|") -> str:
    """A row with a lone node holds no separator, so the first rows that hold any decide."""
    lines = (text for _, text in source.lines() if _ANY_SEPARATOR.search(text))
    rows = (text for text in lines if text.strip() and not text.lstrip().startswith(COMMENT_SIGNS))
    text = _ENCLOSED.sub("", "\n".join(row[:2000] for row in islice(rows, 200)))
    return source.delimiter or next((sign for sign in signs if sign in text), " ")


def is_sif(source: Source) -> bool:
    return ".sif" in source.file.suffixes and not source.names_a_column


def read_sif(source: Source) -> Graph:
    """A node, a kind of interaction, and the nodes that it interacts with."""
    source.refuse_weight_choice()
    edges, separator = (
        Edges(source),
        source.delimiter or ("\t" if "\t" in source.head else _separator(source, "\t")),
    )
    edges.weighted = False
    for line, text in source.lines():
        fields = [
            field.strip() for field in text.split(separator.strip(" ") or None) if field.strip()
        ]
        if len(fields) == 2:
            raise source.unexpected(line, "a node, an interaction and another node", fields)
        if fields:
            edges.add_star(line, fields[0], fields[2:])
    return edges.graph()


def is_lgl(source: Source) -> bool:
    """The words after its # signs are nodes, which those of comments hardly are."""
    if not _LGL_START.match(source.head) or source.names_a_column:
        return False
    rows = [line.split() for line in source.uncommented_head()]
    if any(len(row) > 2 or not all(map(is_number, row[1:])) for row in rows):
        return False
    if ".lgl" in source.file.suffixes:
        return True
    found = (group for block in source.whole_lines() for group in _LGL_GROUP.findall(block))
    groups = list(islice(found, MAX_NODES))
    if len(groups) < 2 or any(head == first for head, first in groups):
        return False
    heads = {head for head, _ in groups}
    return any(words[0] in heads for _, words in source.words(comment="#"))


def read_lgl(source: Source) -> Graph:
    """`# node`, and below it a line for each neighbour, with or without a weight."""
    source.refuse_weight_choice()
    edges, node = Edges(source), ""
    edges.weighted = False
    for line, words in source.words(comment=""):
        if words[0][0] == "#" and len(named := " ".join(words)[1:].split()) == 1:
            edges.add_star(line, node := named[0], [])
        elif len(words) > 2 or not node:
            raise source.unexpected(line, "`# node` or `neighbour [weight]`", words)
        else:
            edges.weighted |= len(words) == 2
            edges.add(line, node, *words)
    return edges.graph()


def is_tgf(source: Source) -> bool:
    """The rows above a lone # declare each node that the rows below it name."""
    if ".tgf" in source.file.suffixes:
        return True
    if not any("#" in block and _TGF_DIVIDE.search("\n" + block) for block in source.whole_lines()):
        return False
    rows = (words for _, words in source.words(comment=""))
    ids: set[str] = set()
    for id, *_ in takewhile(lambda words: words != ["#"], rows):
        if id in ids or id[0] in "#%" or len(ids) > MAX_NODES:
            return False
        ids.add(id)
    are_declared = (ids.issuperset(words[:2]) for words in rows)
    return next(are_declared, False) and all(are_declared)


def read_tgf(source: Source) -> Graph:
    """`id [label]` rows, a lone #, and `id id [label]` rows. A numeric label is a weight."""
    source.refuse_weight_choice()
    network, rows = Network(source), source.words(comment="")
    for line, words in rows:
        if words == ["#"]:
            break
        network.add_node(source.place(line), words[0], " ".join(words[1:]))
    for line, words in rows:
        if len(words) < 2:
            raise source.unexpected(line, "an edge with two ends", words)
        is_weighted = len(words) == 3 and is_number(words[2])
        network.add_edge(line, words[0], words[1], {"weight": words[2]} if is_weighted else {})
    network.resolve_by_id()
    return network.graph()
