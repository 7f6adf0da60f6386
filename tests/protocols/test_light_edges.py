"""The mode `classes` of Compute-F-Light, against the definition of an F-light edge."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

from clique_actors import load_graph, run
from clique_actors.graphs import FAMILIES
from clique_actors.primitives import Edges, own_edges
from clique_actors.primitives.clique import Courier
from clique_actors.protocols._messages import classes
from clique_actors.protocols._messages.segments import replay_kruskal
from tests.benchmarks.clique_rounds import light_edge_costs
from tests.support import ROOT, check, f_light, keyed, kruskal, logged_edges, proven_run, span

NAMED, DECODED = "edges named by small components", "edges that a segment decodes"
FROM_SKETCHES = "F-light edges from sketches"


async def the_step(node, p: float = 1):
    """A node's input holds its neighbours in F, and those in the whole sample."""
    edges = own_edges(node)
    in_forest, is_sampled = (np.isin(node.neighbors, own) for own in node.input)
    courier = Courier(node, "frugal")
    light = await classes.light_edges_by_classes(courier, edges[~is_sampled], edges[in_forest], p)
    return light.pairs()


def filtered(plain, sample, p=1, **choices):
    """Runs the step alone, and judges what it passes on."""
    forest = kruskal(plain.edge_subgraph(sample))
    parts = [nx.Graph(list(edges)) for edges in (forest, sample)]
    inputs = [[list(part.adj.get(node, ())) for part in parts] for node in range(len(plain))]
    result = run(the_step, plain, inputs=inputs, params={"p": p}, **choices)
    passed = {tuple(edge) for own in result.outputs for edge in own}
    assert all(edge in map(tuple, result.outputs[end]) for edge in passed for end in edge)
    assert kruskal(plain) <= passed | forest <= f_light(plain, forest)
    return result


def sets_of_the_proof(plain, sample, s):
    """The labels that step 2 sends, the light edges that it names, and D(A) for each A that is not
    silent. This follows the page's definitions, and shares no code with the step."""
    members = {node: frozenset([node]) for node in plain}
    segments, labels, named, sets = {}, 0, set(), {}  # a segment is (class, time of birth)
    for time, u, v in sorted((w, u, v) for u, v, w in plain.edges.data("weight")):
        ends = {members[u], members[v]}
        if (u, v) not in sample:
            small_ends = sum(len(members[end]) < s for end in (u, v))
            labels += small_ends
            if len(ends) == 2:
                (named if small_ends else sets[min(map(segments.get, ends))]).add((u, v))
        elif len(ends) == 2:
            merged = members[u] | members[v]
            members |= dict.fromkeys(merged, merged)
            before = [segments.pop(end) for end in ends if end in segments]
            if len(merged) >= s:
                size_class = math.floor(math.log2(len(merged) / s))
                segments[merged] = min(
                    [(size_class, time), *(a for a in before if a[0] == size_class)]
                )
            for lower in sorted(segments.values())[:-1]:
                sets.setdefault(lower, set())
    return labels, named, list(sets.values())


def follows_the_proof(result, plain, sample, cells):
    """The run's last attempt had sketches of so many cells."""
    n, (labels, named, sets) = (
        len(plain),
        sets_of_the_proof(plain, set(sample), math.ceil(cells / 4)),
    )
    found = set().union(*sets)
    passed = {tuple(edge) for own in result.outputs for edge in own}
    assert passed == named | kruskal(plain.edge_subgraph(found))
    assert result.tallies.get(FROM_SKETCHES, 0) == len(found)
    if result.retries:
        return
    assert labels <= span(result, "small-components")[1] <= labels + 2 * n
    assert [span(result, name)[0] for name in ("commanders", "small-components")] == [5, 3]
    if sets:
        assert check(result, DECODED).measured == max(map(len, sets))
        assert check(result, "cells gathered").measured == len(sets) * cells
        turns = span(result, "sketch")[0] - span(result, "share-bits")[0]
        assert span(result, "recover")[0] - 3 == turns <= 12
    else:
        assert result.rounds == 8


def cells_of_attempt(number, n, p):
    k = math.ceil(2 * math.log(2 * n) / p)
    return 3 * math.ceil(math.log2(n)) * k * 2**number if number else 4 * math.ceil(k / 2 + 4)


def sampled(spec, p, seed):
    plain, rng = keyed(load_graph(spec)), np.random.default_rng(seed)
    sample = [edge for edge in plain.edges if rng.random() < p]
    result = filtered(plain, sample, p, seed=seed)
    if sample:
        follows_the_proof(result, plain, sample, cells_of_attempt(result.retries, len(plain), p))
    return result


def paths(*sizes):
    """A forest of paths, each complete before the next begins, and the nodes of each."""
    plain = nx.empty_graph(sum(sizes))
    groups = [own.tolist() for own in np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])]
    for group in groups:
        plain.add_weighted_edges_from((u, v, u) for u, v in itertools.pairwise(group))
    return plain, list(plain.edges), groups


def join(plain, one, other, count):
    """Add edges between two groups that are heavier than all edges so far."""
    for u, v in itertools.islice(itertools.product(one, other), count):
        plain.add_edge(u, v, weight=len(plain) + plain.number_of_edges())


def hub_among_lower_segments():
    """At p = 1, s is 10, and a sketch has 40 cells. The hub has 48 edges to lower segments."""
    plain, forest, (hub, top, *lower) = paths(20, 40, *[10] * 6)
    for group in lower:
        join(plain, group, hub, 8)
    join(plain, hub, top, 3)
    return plain, forest


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family(family):
    options = {"gnp": ",degree=12"}.get(family, "")
    sampled(f"{family}:n=40{options}", p=0.8, seed=0)


@pytest.mark.parametrize(
    "seeds", [range(4), pytest.param(range(4, 200), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_random_graphs(seeds):
    specs = ["hierarchy:n=64", "geometric:n=90,degree=9", "necklace:n=80,size=20", "grid:n=100"]
    results = [sampled(f"{specs[i % 4]},seed={i}", (0.5, 0.7, 0.9)[i % 3], i) for i in seeds]
    assert sum(result.tallies.get(FROM_SKETCHES, 0) > 0 for result in results) >= len(seeds) / 4


@pytest.mark.parametrize("words", [1, 3, 9])
def test_sketches_are_cut_to_fit_any_message(words):
    result = filtered(*hub_among_lower_segments(), model={"message_words": words})
    assert result.tallies[FROM_SKETCHES] == 51


def test_an_edge_between_segments_needs_the_sketches():
    plain, forest, groups = paths(10, 10)
    join(plain, groups[0][:2], groups[1][:2], 4)
    result = filtered(plain, forest)
    assert result.tallies[FROM_SKETCHES] == 4
    assert sum(map(len, result.outputs)) == 2 * 3  # the four form a cycle


@pytest.mark.medium
def test_a_run_with_all_four_steps_can_be_audited_and_replayed(tmp_path):
    result = proven_run("few-messages-mst", "hierarchy:n=64", tmp_path)
    assert (result.verified, result.tallies[FROM_SKETCHES] > 0) == (True, True)


def test_a_segment_among_many_lower_ones_needs_the_subtraction(monkeypatch):
    result = filtered(*hub_among_lower_segments())
    assert (result.retries, check(result, DECODED).measured) == (0, 8)
    monkeypatch.setattr(classes, "_subtract_at_far_ends", lambda *_: None)
    assert filtered(*hub_among_lower_segments()).retries == 1


def test_the_second_kind_of_table_decodes_what_the_first_could_not():
    """At n = 400 and p = 1, the first table has 44 cells, and the second makes s = 189."""
    plain, forest, groups = paths(200, 200)
    join(plain, *groups, 60)
    result = filtered(plain, forest)
    follows_the_proof(result, plain, forest, cells_of_attempt(1, 400, 1))
    assert (result.retries, result.tallies[FROM_SKETCHES]) == (1, 60)
    assert (check(result, DECODED).measured, check(result, DECODED).bound) == (60, 14)


def test_a_retry_names_every_edge_if_no_component_is_large_any_more():
    plain, forest, groups = paths(10, 10)
    join(plain, *groups, 60)
    result = filtered(plain, forest)
    assert (result.retries, sum(map(len, result.outputs))) == (1, 2 * 60)


def test_a_segment_that_is_alone_is_silent():
    plain, forest, (group,) = paths(40)
    join(plain, group[:10], group[20:], 99)
    assert [s.name for s in filtered(plain, forest).spans if "sketch" in s.name] == []


@pytest.mark.parametrize("small_below", [2, 5, 16, 200])
@pytest.mark.parametrize("spec", ["hierarchy:n=128", "tree:n=127"])
def test_the_commanders_suffice_and_the_segments_are_few(spec, small_below):
    plain = keyed(load_graph(spec))
    forest = Edges(np.array([(plain[u][v]["weight"], u, v) for u, v in kruskal(plain)]))
    history = replay_kruskal(forest, len(plain), small_below)
    assert np.bincount(history.nodes).max() <= math.floor(math.log2(len(plain))) + 1
    assert history.sketches < 2 * len(plain) / small_below


def test_too_many_edges_between_segments_break_their_check():
    plain, forest, groups = paths(10, 10)
    join(plain, *groups, 10)
    assert not check(filtered(plain, forest), DECODED).holds


def test_an_empty_sample_breaks_the_check_of_named_edges():
    assert check(sampled("complete:n=64", 0.5, 0), NAMED).holds
    assert not check(filtered(keyed(load_graph("complete:n=64")), [], p=0.5), NAMED).holds


def test_too_small_an_s_breaks_the_check_of_cells(monkeypatch):
    plain, forest, _ = paths(*[2] * 10)
    monkeypatch.setattr(classes, "_small_below", lambda _: 2)
    assert not check(filtered(plain, forest), "cells gathered").holds


@pytest.mark.medium
def test_the_papers_sets_outgrow_their_room_and_ours_do_not(clique):
    scenario = ROOT / "scenarios/lemma-3-2.toml"
    paper = clique("run", scenario, "--json").json
    ours = clique("run", scenario, "--param", "mode=classes", "--json").json
    assert [c["name"] for c in paper["checks"] if not c["holds"]] == ["light edges of a set"]
    assert DECODED in [c["name"] for c in ours["checks"]]
    assert all(c["holds"] for c in ours["checks"])
    # The paper's sketches start with half of our room, so one retry would show nothing.
    assert (paper["retries"], ours["retries"]) == (2, 0)


@pytest.mark.medium
def test_the_hub_of_the_counterexample_has_all_its_unsampled_edges_in_one_set(tmp_path):
    plain, trace = (
        nx.disjoint_union(nx.star_graph(99), nx.complete_graph(100)),
        tmp_path / "t.jsonl",
    )
    nx.set_edge_attributes(plain, 1, "weight")
    plain.add_edge(0, 100, weight=2)
    choices = {"params": {"mode": "parallel"}, "trace": trace, "trace_level": "rounds"}
    largest = check(run("few-messages-mst", plain, **choices), "light edges of a set")
    unsampled = set(plain.edges(0)) - set(logged_edges(trace, "sampled-edges"))
    assert largest.measured >= len(unsampled) > largest.bound


@pytest.mark.slow
@pytest.mark.parametrize("n", [300, 600, 1100])
@pytest.mark.parametrize("family", ["complete", "hierarchy"])
def test_the_step_takes_few_rounds_at_any_size(family, n):
    rounds, messages, f_light_rounds = light_edge_costs(f"{family}:n={n}")
    assert f_light_rounds <= 28
    if n == 600:
        most_rounds, most_messages = {"complete": (80, 100_000), "hierarchy": (130, 370_000)}[
            family
        ]
        assert rounds <= most_rounds
        assert messages <= most_messages
