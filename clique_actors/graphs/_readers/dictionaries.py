"""The edge lists that networkx writes by default: `u v {'weight': 3}`."""

import re

from clique_actors.graphs._graph import Graph
from clique_actors.graphs._readers.attributed import Network
from clique_actors.graphs._readers.source import Source

_EDGE = r"([^\s,;]+)[ \t,;]+([^\s,;]+)[ \t,;]+\{('.*|)\}[ \t]*"
SIGNATURE = re.compile(rf"\A(?:\s*+#.*+)*+\s*+{_EDGE}$", re.MULTILINE)

_VALUE = r"""'[^']*'|"[^"]*"|[\[({][^\[\](){}]*[\])}]|[^,]*"""
_ITEM = re.compile(rf"'([^']*)': (?:np\.\w+\(([^()]*)\)|({_VALUE}))")


def read(source: Source) -> Graph:
    network, edge = Network(source), re.compile(_EDGE)
    for line, words in source.words(comment="#"):
        if not (found := edge.fullmatch(" ".join(words))):
            raise source.unexpected(line, "two ends and a dictionary", words)
        items = _ITEM.findall(found[3])
        attributes = {name: (wrapped or plain).strip("'") for name, wrapped, plain in items}
        network.add_edge(line, found[1], found[2], attributes)
    return network.graph()
