"""What several test modules share."""

import json
from pathlib import Path

import networkx as nx
import pytest

from clique_actors import audit, replay, run

ROOT = Path(__file__).parent.parent
REAL_GRAPHS = ROOT.parent / "shared" / "graphs"


def real_graph(name):
    """The path of a public benchmark file, and its known answer."""
    if not REAL_GRAPHS.is_dir():
        pytest.skip("the public benchmark graphs are not beside the checkout")
    answers = json.loads((REAL_GRAPHS / "answers.json").read_text())
    return REAL_GRAPHS / name, next(answer for answer in answers if answer["file"] == name)


def records(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def rewrite(path, changed):
    path.write_text("".join(json.dumps(record) + "\n" for record in changed))


def span(result, name):
    """The summed rounds and messages of the spans whose path ends with `name`."""
    found = [s for s in result.spans if f"/{s.name}".endswith(f"/{name}")]
    assert found, f"no span {name} in {[s.name for s in result.spans]}"
    return sum(s.rounds for s in found), sum(s.messages for s in found)


def check(result, name):
    (found,) = (check for check in result.checks if check.name == name)
    return found


def proven_run(protocol, graph, folder, **choices):
    """Run with a trace, audit it, and replay the first, a middle and the last node alone."""
    trace = Path(folder, "proof.jsonl")
    result = run(protocol, graph, trace=trace, **choices)
    assert audit(trace).findings == []
    for node in {0, result.n // 2, result.n - 1}:
        assert replay(trace, node=node, protocol=protocol).findings == []
    return result


def keyed(graph):
    """A loaded graph for networkx, with weights that rank the edges as the model does."""
    plain = nx.empty_graph(graph.n)
    keys = sorted(zip(graph.weights.tolist(), graph.u.tolist(), graph.v.tolist(), strict=True))
    plain.add_weighted_edges_from((u, v, rank) for rank, (_, u, v) in enumerate(keys))
    return plain


def kruskal(plain):
    return {tuple(sorted(e)) for e in nx.minimum_spanning_edges(plain, "kruskal", data=False)}
