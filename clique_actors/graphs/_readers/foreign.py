"""Formats that are refused by name, since parts of them would pass for another graph's edges."""

import re

from clique_actors.graphs._readers.source import Source

_COMMENTS = r"(?:\s++|(?://|#).*+|/\*(?s:.*?)\*/)*+"
_BY_NETWORKX = (
    "convert it in Python: import networkx as nx; nx.write_graphml(nx.{}(PATH), NEW_PATH)"
)
_BY_GEPHI = "open it in Gephi and export it as GraphML"
_FORMATS = (
    (
        "Graphviz DOT",
        rf"{_COMMENTS}(strict\s+)?(di)?graph\b[^\n{{]*+\s*+\{{(?!'|\}}\s*\S)",
        "convert it with Graphviz: gv2gml PATH -o graph.gml",
    ),
    ("sparse6", r">>sparse6<<|(:[?-~]+\s*)+\Z", _BY_NETWORKX.format("read_sparse6")),
    ("graph6", r">>graph6<<", _BY_NETWORKX.format("read_graph6")),
    (
        "networkx's multiline adjacency list",
        r"#.*\n# GMT .*\n#.*\n(.* 0\n)*+.* \d+\n[^{\n]++\{",
        _BY_NETWORKX.format("read_multiline_adjlist"),
    ),
    ("LEDA", rf"{_COMMENTS}LEDA\.GRAPH", _BY_NETWORKX.format("read_leda")),
    ("UCINET DL", r"\s*dl\b[\s,]*n\s*=", _BY_GEPHI),
    ("GDF", r"\s*nodedef>", _BY_GEPHI),
    (
        "Neo4j's export of nodes and relationships in one table",
        r'"?_id"?,"?_labels"?,.*\b_start"?,"?_end\b.*\n"?\d',
        "delete the rows whose _start is empty, or export GraphML with apoc.export.graphml.all",
    ),
    ("a web page", r"\s*<(!doctype )?html", "download the file itself"),
    ("a Git LFS pointer", r"version https://git-lfs", "fetch the file with git lfs pull"),
)


def refuse(source: Source) -> None:
    start = source.head[:20_000]
    for title, signature, advice in _FORMATS:
        if re.match(signature, start, re.IGNORECASE) or (title == "graph6" and _is_graph6(source)):
            raise source.error(None, f"this is {title}, which is not supported; {advice}")


def _is_graph6(source: Source) -> bool:
    """Its first character gives the number of nodes, and each later one six pairs of them."""
    line = source.head.partition("\n")[0]
    if not re.fullmatch(r"[@-~][?-~]*", line):
        return False
    n = ord(line[0]) - 63
    has_its_length = len(line) > 300 if line[0] == "~" else len(line) == 1 + -(n * (n - 1) // -12)
    return has_its_length and not re.search(r"[^?-~\n]", source.head)
