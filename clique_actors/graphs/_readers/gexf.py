"""GEXF, which is Gephi's own format. networkx would round its weights to doubles."""

import re

from clique_actors.errors import brief, plural
from clique_actors.graphs._graph import Graph
from clique_actors.graphs._readers.source import DIRECTED, Source
from clique_actors.graphs._readers.xml_stream import XmlReader
from clique_actors.graphs._weights import NUMBER

SIGNATURE = re.compile(r"\A(?:\s*+<(?:!--(?s:.*?)--|[?!][^>]*+)>)*+\s*+<(\w+:)?gexf\b")
_ONE = re.compile(r"1(\.0*)?")


class _Reader(XmlReader):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._titles: dict[str, str] = {}  # of the edges' attributes, by id
        self._title = ""
        self._declares_for_edges = False
        self._edge: tuple[int, str, str] = (0, "", "")
        self._attributes: dict[str, str] = {}
        self._graphs = 0
        self._node = ""
        self._hidden: dict[int, str] = {}  # values titled Weight, by edge, where it has its own
        self._has_own_weights = False

    def start(self, tag: str, parent: str | None, values: dict[str, str]) -> None:
        match parent, tag:
            case "edges", "edge":
                self._edge = self.take_ends(values)
                self._attributes = {"weight": values["weight"]} if "weight" in values else {}
                self._has_own_weights |= not _ONE.fullmatch(values.get("weight", "1"))
                if values.get("type") == "directed":
                    self.source.note(DIRECTED)
            case "attvalues", "attvalue" if "edge" in self.open:
                self._take_value(values.get("for", values.get("id", "")), values)
            case "nodes", "node":
                place = self.source.place(self.line)
                self.network.add_node(place, values.get("id"), values.get("label"))
                self._node = values["id"]
            case "node", "position":
                self.network.pairs[self._node] = values.get("x"), values.get("y")
            case "graph", "attributes":
                self._declares_for_edges = values.get("class") == "edge"
            case "attributes", "attribute" if self._declares_for_edges:
                id = values.get("id", "")
                self._titles[id] = self._title = values.get("title", id)
            case "attribute", "default" if self._declares_for_edges:
                self.fill(self.network.defaults, self._title)
            case "gexf", "graph":
                self._start_graph(values)
            case _, "node" | "edge":
                raise self.error(f"this {tag} is outside a list of {tag}s")
            case None, _ if tag != "gexf":
                raise self.error(f"this XML is {brief(tag)}, not GEXF")

    def end_edge(self) -> None:
        self.network.add_edge(*self._edge, self._attributes)

    def _take_value(self, id: str, values: dict[str, str]) -> None:
        title = self._titles.get(id, id)
        if title.lower() == "weight" and values.keys() & {"start", "end", "timestamp"}:
            raise self.error("this weight changes over time; export the graph at one moment")
        name, value = title.lower() if title == "Weight" else title, values.get("value", "")
        kept = self._attributes.setdefault(name, value)
        if name == "weight" and kept.removesuffix(".0") != value.removesuffix(".0"):
            self._hidden[len(self.network.edges)] = value.strip()

    def settle_two_weights(self) -> None:
        """Programs write `weight="1.0"` on every edge by default, beside the user's attribute."""
        if not self._hidden or (self.source.weight or "weight").lower() != "weight":
            return
        taken = "their own weights"
        if not self._has_own_weights and all(map(NUMBER.fullmatch, self._hidden.values())):
            self.network.edges.weights[list(self._hidden)] = list(self._hidden.values())
            taken = "the attribute, since their own weights are all 1"
        edges = plural(len(self._hidden), "edge")
        self.source.warn(
            f"the attribute Weight differs from the own weight of {edges}; took {taken}"
        )

    def _start_graph(self, values: dict[str, str]) -> None:
        self._graphs += 1
        if self._graphs > 1:
            raise self.error("the file holds a second graph; keep one")
        if values.get("defaultedgetype") == "directed":
            self.source.note(DIRECTED)
        if values.get("mode") == "dynamic":
            self.source.warn("the graph changes over time; read the edges of all times together")


def read(source: Source) -> Graph:
    reader = _Reader(source)
    reader.parse()
    reader.settle_two_weights()
    reader.network.resolve_by_id()
    return reader.network.graph()
