"""Files whose first rows, from which the readers guess, tell another story than the whole."""

from itertools import islice, pairwise, product

import networkx as nx
import pytest

from clique_actors import files
from clique_actors.graphs._readers import source, table
from tests.graphs.spelling import edges_of, warnings_of

WORDS = list(map("".join, islice(product("abcdefghijkl", repeat=3), 1500)))


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def pairs(rows):
    return {frozenset(map(str, row[:2])) for row in rows}


@pytest.fixture
def small_head(monkeypatch):
    """Formats are recognised by a file's first megabyte, which is made 1,000 characters."""
    monkeypatch.setattr(files, "_BLOCK", 500)
    monkeypatch.setattr(source, "_HEAD", 1000)


def test_a_column_stops_counting_the_rows(load):
    start = "".join(f"{i},{i % 7},{i % 5 + 7 * (i % 2)}|" for i in range(1500))
    assert warnings_of(load(start))
    graph = load(start + "3,4,1")
    assert (graph.n, warnings_of(graph)) == (1500, [])


def test_a_first_edge_looks_like_counts_until_larger_ids_come(load):
    rows = [(1100, 1200), *pairwise(range(1201))]
    assert set(edges_of(load(lines(rows)))) == pairs(rows)


def test_counts_of_ids_with_gaps_reveal_a_cut(load):
    rows = [(1201, 1500), *pairwise(range(5000, 5000 + 7 * 1201, 7))]
    assert "if it holds counts, the file is cut short" in "".join(load(lines(rows)).notes)


@pytest.mark.parametrize("separator", " ,")
def test_the_first_edge_meets_the_others_only_at_the_end(load, separator):
    rows = [("hub", "depot"), *pairwise(range(1200)), (7, "hub")]
    graph = load(lines(rows, separator))
    assert (set(edges_of(graph)), warnings_of(graph)) == (pairs(rows), [])


def test_the_edges_above_one_that_looks_like_a_header_are_no_titles(load):
    rows = [("hub", "depot"), ("start", "end"), *pairwise(WORDS), ("aaa", "hub")]
    assert set(edges_of(load(lines(rows, ",")))) == pairs(rows)


def test_an_unknown_header_above_edges_that_hang_together_only_as_a_whole(load):
    rows = list(pairwise(WORDS * 2))[::2] + list(pairwise(WORDS))[1::2]
    rows = [(u + end, v + end) for end in "xy" for u, v in rows[:750]] + rows
    assert "--header gives" in "".join(warnings_of(load(lines([("who", "whom"), *rows], ","))))


def test_a_title_that_is_also_a_late_node_stays_a_title(load):
    rows = [*pairwise(WORDS), ("aaa", "to")]
    assert set(edges_of(load(lines([("from", "to"), *rows], ",")))) == pairs(rows)


def test_weights_that_begin_late(load):
    rows = [("from", "to", "km"), *((u, v, "") for u, v in pairwise(WORDS)), ("aaa", "b", 5)]
    assert "'km' has numbers only far down" in "".join(warnings_of(load(lines(rows, ","))))


@pytest.mark.parametrize("steps", [[1, 2], [1, 2, 5]])
def test_an_adjacency_list_is_ragged_only_at_its_end(load, steps):
    graph = nx.relabel_nodes(nx.circulant_graph(1500, steps), dict(enumerate(WORDS)))
    rows = [(u, *(v for v in graph[u] if 0 < WORDS.index(v) - i < 9)) for i, u in enumerate(WORDS)]
    expected = {frozenset((row[0], v)) for row in rows for v in row[1:]}
    assert set(edges_of(load(lines(rows)))) == expected


@pytest.mark.usefixtures("small_head")
@pytest.mark.parametrize(("name", "row"), [("g.adjlist", "a,b c"), ("g.sif", "a\tpp\tb c")])
def test_the_separator_first_stands_below_many_lone_nodes(load, name, row):
    assert set(edges_of(load("|".join([*WORDS, row]), name))) == pairs([("a", "b c")])


def test_a_wide_edge_list_with_counts_is_not_metis(load):
    rows = [(i % 1100 + 1, i % 1093 + 1, 2, 3, 4) for i in range(1100, 2400)]
    with pytest.raises(ValueError, match="name the weight"):
        load(f"% roads|1100 {len(rows)}|" + lines(rows))


@pytest.mark.usefixtures("small_head")
def test_tgf_whose_nodes_fill_the_head(load):
    graph = load(lines(enumerate(WORDS)) + "#|0 1 5|")
    assert (graph.n, edges_of(graph)) == (1500, {frozenset(WORDS[:2]): 5})


@pytest.mark.usefixtures("small_head")
def test_lgl_whose_first_node_fills_the_head(load):
    graph = load("# hub|" + lines((word, 2) for word in WORDS) + "# aaa|aab 3|")
    assert (graph.n, graph.m) == (1501, 1501)


def test_a_lower_triangle_grows_below_the_sample(load, monkeypatch):
    monkeypatch.setattr(table, "_SAMPLE_ROWS", 30)
    graph = load(lines([*range(1, i + 1), 0] for i in range(50)))
    assert (graph.n, graph.m) == (50, 1225)


@pytest.mark.usefixtures("small_head")
def test_one_stray_byte_far_below_does_not_change_the_encoding(load):
    text = "é ü 1\né ö 2\n" + lines((u, v, 1) for u, v in pairwise(WORDS))
    assert {"é", "ü"} <= set(load(text.encode() + "é z 3\n".encode("cp1252")).labels)
