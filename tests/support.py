"""What several test modules share."""

import json
import os
from pathlib import Path
from statistics import median

import networkx as nx
import pytest

from clique_actors import audit, replay, run

ROOT = Path(__file__).parent.parent
REAL_GRAPHS = Path(os.environ.get("CLIQUE_GRAPHS") or ROOT.parent / "shared" / "graphs").resolve()


def real_graph(name):
    """The path of a public benchmark file, and its known answer."""
    if not REAL_GRAPHS.is_dir():
        if os.environ.get("CLIQUE_GRAPHS"):
            pytest.fail(f"CLIQUE_GRAPHS names {REAL_GRAPHS}, which is not a folder")
        pytest.skip("set CLIQUE_GRAPHS to a folder of benchmark graphs; see tests/graphs/README.md")
    answers = json.loads((REAL_GRAPHS / "answers.json").read_text())
    for answer in answers:
        if answer["file"] == name:
            return REAL_GRAPHS / name, answer
    pytest.skip(f"{REAL_GRAPHS / 'answers.json'} does not list {name}")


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
    alone = replay(trace, node=sorted({0, result.n // 2, result.n - 1}), protocol=protocol)
    assert alone.findings == []
    assert not any("unchecked" in warning for warning in alone.warnings), alone.warnings
    return result


def keyed(graph):
    """A loaded graph for networkx, with weights that rank the edges as the model does."""
    plain = nx.empty_graph(graph.n)
    keys = sorted(zip(graph.weights.tolist(), graph.u.tolist(), graph.v.tolist(), strict=True))
    plain.add_weighted_edges_from((u, v, rank) for rank, (_, u, v) in enumerate(keys))
    return plain


def kruskal(plain):
    return {tuple(sorted(e)) for e in nx.minimum_spanning_edges(plain, "kruskal", data=False)}


def median_cost(protocol, graph, **choices):
    """The medians of the rounds and the messages at seeds 0, 1 and 2."""
    results = [run(protocol, graph, seed=seed, **choices) for seed in range(3)]
    assert all(result.verified for result in results)
    return median(r.rounds for r in results), median(r.messages for r in results)


def f_light(plain, forest_edges):
    """The edges that are not the heaviest on a cycle with the forest, by the definition."""
    forest = nx.empty_graph(len(plain))
    forest.add_edges_from((u, v, plain[u][v]) for u, v in forest_edges)
    light = set()
    for u in plain:
        heaviest = {u: -1}
        for a, b in nx.bfs_edges(forest, u):
            heaviest[b] = max(heaviest[a], forest[a][b]["weight"])
        for v, data in plain[u].items():
            if u < v and data["weight"] <= heaviest.get(v, data["weight"]):
                light.add((u, v))
    return light


def logged_edges(trace, event, **fields):
    """The edges in a trace's events of one kind, with repeats."""
    return [
        edge
        for record in records(trace)
        if record.get("event") == event and fields.items() <= record.items()
        for edge in zip(record["u"], record["v"], strict=True)
    ]


def tamper(path, kind, change, number=0):
    lines = records(path)
    record = [line for line in lines if line["type"] == kind][number]
    change(record)
    rewrite(path, lines)
    return record
