import gzip
import random
from decimal import Decimal
from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clique_actors import InputError, files, load_graph
from clique_actors.graphs._readers import json_stream
from tests.graphs import writers
from tests.graphs.spelling import edges_of

each_format = pytest.mark.parametrize("writer", writers.WRITERS, ids=lambda w: w.__name__)
weights = st.integers(-99, 99).map(str) | st.decimals(-99, 99, places=4).map(str)
weights |= st.floats(-1e30, 1e30).map(repr)
savings = st.tuples(
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
    st.sampled_from([bytes, gzip.compress]),
)


@each_format
@settings(max_examples=20)
@given(data=st.data(), n=st.integers(2, 7), saving=savings)
def test_random_graphs_come_back(write, writer, data, n, saving):
    pairs = list(combinations(range(1, n + 1), 2))
    if writer is not writers.tsplib:
        pairs = data.draw(st.lists(st.sampled_from(pairs), min_size=1, unique=True))
    # Where nothing else marks a missing edge, a matrix's zero does.
    drawn = weights.filter(float) if writer is writers.matrix else weights
    edges = [(u, v, data.draw(drawn)) for u, v in pairs]
    line_end, encoding, pack = saving
    content = pack(writer(n, edges).replace("\n", line_end).encode(encoding))
    graph = load_graph(write("graph", content))
    assert graph.labels == tuple(map(str, range(1, n + 1)))
    assert edges_of(graph) == {frozenset((str(u), str(v))): Decimal(w) for u, v, w in edges}


@each_format
@settings(max_examples=2)
@given(seed=st.integers(0, 999))
def test_graphs_that_are_longer_than_the_sample_come_back(write, writer, seed):
    draw = random.Random(seed)
    n = 50 if writer is writers.tsplib else 120 if writer is writers.matrix else 1100
    pairs = {(draw.randrange(1, v), v) for v in range(2, n + 1) for _ in range(2)}
    pairs = combinations(range(1, n + 1), 2) if writer is writers.tsplib else sorted(pairs)
    edges = [(u, v, str(draw.randint(1, 999) / 8)) for u, v in pairs]
    graph = load_graph(write("graph", writer(n, edges)))
    assert graph.labels == tuple(map(str, range(1, n + 1)))
    assert edges_of(graph) == {frozenset((str(u), str(v))): Decimal(w) for u, v, w in edges}


@settings(max_examples=30)
@given(
    seed=st.integers(0, 999),
    n=st.integers(600, 1500),
    label=st.sampled_from([str, lambda i: str(i + 1), lambda i: str(1000 + 7 * i), "n{}".format]),
    top=st.sampled_from(["", "{n} {m}\n", "{n}\n{m}\n", "from to\n", "level_0 level_1\n"]),
    separator=st.sampled_from(" \t,;"),
    is_shuffled=st.booleans(),
)
def test_long_lists_come_back_whatever_stands_above_them(
    write, seed, n, label, top, separator, is_shuffled
):
    pairs = [(label(u), label(v)) for u, v in nx.barabasi_albert_graph(n, 2, seed).edges]
    if is_shuffled:
        random.Random(seed).shuffle(pairs)
    text = top.format(n=n, m=len(pairs)) + "".join(f"{u} {v}\n" for u, v in pairs)
    graph = load_graph(write("graph", text.replace(" ", separator)))
    assert (graph.n, edges_of(graph)) == (n, dict.fromkeys(map(frozenset, pairs), 1))


@each_format
def test_blocks_may_end_anywhere(write, writer, monkeypatch):
    edges = [(u, v, f"{u}.{v}5") for u, v in combinations(range(1, 41), 2)]
    path = write("graph", writer(40, edges).replace("\n", "\r\n"))
    monkeypatch.setattr(files, "_BLOCK", 301)
    monkeypatch.setattr(json_stream, "_AHEAD", 8)
    assert load_graph(path)._weights.texts() == [w for _, _, w in edges]


@each_format
def test_a_file_that_declares_its_size_is_not_read_when_cut(write, writer):
    text = writer(6, [(u, v, "7") for u, v in combinations(range(1, 7), 2)])
    if writer in (writers.spreadsheet, writers.pajek):  # these declare no number of edges
        assert load_graph(write("graph", text)).m == 15
        return
    lines = text.splitlines(keepends=True)
    with pytest.raises(InputError, match="cut short"):
        load_graph(write("graph", "".join(lines[: 2 * len(lines) // 3])))


@pytest.mark.parametrize(
    "save",
    [
        nx.write_edgelist,
        nx.write_weighted_edgelist,
        nx.write_graphml,
        nx.write_gml,
        nx.write_pajek,
    ],
)
def test_what_networkx_writes(tmp_path, save):
    save(nx.les_miserables_graph(), tmp_path / "graph")
    assert edges_of(load_graph(tmp_path / "graph")) == edges_of(load_graph("les-miserables"))
