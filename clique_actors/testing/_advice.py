"""A failed case in words, for the terminal and for a student's report."""

import shlex
from pathlib import Path

from clique_actors.errors import plural
from clique_actors.graphs import Graph

_MOST_EDGES = 30


def graph_in_words(graph: Graph) -> str:
    columns = (column[:_MOST_EDGES].tolist() for column in (graph.u, graph.v, graph.weights))
    edges = ", ".join(
        f"{graph.labels[u]}–{graph.labels[v]} (weight {w})"
        for u, v, w in zip(*columns, strict=True)
    )
    size = f"{plural(graph.n, 'node')} and {plural(graph.m, 'edge')}"
    if graph.m > _MOST_EDGES:
        return f"{size}: {edges}, …"
    return f"{size}: {edges}." if edges else f"{size}."


def how_to_look(trace: Path, protocol: str, node: int) -> list[str]:
    name = f"./{trace}" if str(trace).startswith("-") else str(trace)
    view = ["clique", "view", name, "-o", str(Path(name).with_suffix(".html"))]
    debug = ["clique", "replay", name, "--protocol", protocol, "--node", str(node), "--pdb"]
    return [
        f"The trace is in {trace}. To view it, and to debug node {node}:",
        f"  {shlex.join(view)}",
        f"  {shlex.join(debug)}",
    ]
