"""Graphs, their exact weights, readers, generators and reference answers."""

from clique_actors.graphs._graph import Graph
from clique_actors.graphs._load import load_graph

__all__ = ["Graph", "load_graph"]
