"""A failed case in words, for the terminal and for a student's report."""

import shlex
from pathlib import Path

from clique_actors.errors import plural
from clique_actors.runs import with_dealt_ids
from clique_actors.testing._cases import Trial
from clique_actors.testing._trial import Outcome

_MOST_EDGES = 30


def graph_in_words(trial: Trial) -> str:
    """By id, as the errors, the debugger and the page name the nodes."""
    graph = with_dealt_ids(trial.graph, trial.choices)
    columns = (column[:_MOST_EDGES].tolist() for column in (graph.u, graph.v, graph.weights))
    edges = ", ".join(f"{u}–{v} (weight {w})" for u, v, w in zip(*columns, strict=True))
    size = f"{plural(graph.n, 'node')} and {plural(graph.m, 'edge')}"
    if graph.m > _MOST_EDGES:
        return f"{size}, by id: {edges}, …"
    return f"{size}, by id: {edges}." if edges else f"{size}."


def how_to_look(trace: Path, protocol: str, outcome: Outcome) -> list[str]:
    name, node = f"./{trace}" if str(trace).startswith("-") else str(trace), outcome.node
    page = Path(name.removesuffix(".gz")).with_suffix(".html")
    debug = ["clique", "replay", name, "--protocol", protocol, "--node", str(node), "--pdb"]
    lines = [
        f"The trace is in {trace}. To view it, and to debug node {node}:",
        f"  {shlex.join(['clique', 'view', name, '-o', str(page)])}",
        f"  {shlex.join(debug)}",
    ]
    if outcome.stage == "locality":
        lines.insert(0, "The page shows all nodes together, so only the replay shows the fault.")
    return lines
