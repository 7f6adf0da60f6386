"""Random graphs with awkward labels, saved by the libraries that users have."""

import json
import random
import warnings
from decimal import Decimal
from functools import partial
from itertools import product

import networkx as nx
import pandas as pd
import pytest

from clique_actors import InputError, load_graph
from tests.graphs.spelling import edges_of

PLACES = ["Oslo", "Bern", "Zürich", "Bogotá", "Kraków", "Évora", "Lima", "Ayr", "Riga", "Graz"]
STYLES = ["{place}", "Room {i}", "São {place}", "{place} {i}", "{place}{i}", "{place} del Mar"]


def random_graph(draw, n=None):
    """Connected, by default with 4 to 10 nodes, whose labels are of one style or of several."""
    n, styles = n or draw.randint(4, 10), draw.sample(STYLES, draw.choice([1, 1, 6]))
    places = PLACES if n <= 10 else list(map("-".join, product(PLACES, repeat=4)))
    places = enumerate(draw.sample(places, n), start=1)
    labels = [draw.choice(styles).format(i=i, place=place) for i, place in places]
    pairs = [(draw.randrange(v), v) for v in range(1, n)]
    pairs += [draw.sample(range(n), 2) for _ in range(draw.choice([0, n, 3 * n]))]
    draw.shuffle(pairs)
    scale, graph = draw.choice([None, 1, 8]), nx.Graph()
    for u, v in pairs:
        weight = draw.randint(1, 99)
        data = {"weight": weight if scale == 1 else weight / scale} if scale else {}
        graph.add_edge(labels[u], labels[v], **data)
    return graph


def edge_table(graph, path, titles=None, **options):
    table = nx.to_pandas_edgelist(graph)
    table.columns = (titles or table.columns)[: len(table.columns)]
    table.to_csv(path, **options)


def matrix(graph, path, nonedge=0.0, **options):
    nx.to_pandas_adjacency(graph, nonedge=nonedge).to_csv(path, **options)


def node_link_data(graph):
    with warnings.catch_warnings(
        action="ignore", category=FutureWarning
    ):  # in networkx 3.4 and 3.5
        return nx.node_link_data(graph)


def as_workbook(table, path):
    with path.open("wb") as file:
        table.to_excel(file)


ALWAYS_READ = {
    **{
        f"edges {options}": partial(edge_table, **options)
        for sep in ",;\t "
        for index in (True, False)
        for header in (True, False)
        for options in [{"sep": sep, "index": index, "header": header}]
    },
    "numbered titles": partial(edge_table, titles=[0, 1, 2]),
    "numbered titles, no index": partial(edge_table, titles=[0, 1, 2], index=False),
    "twin titles": partial(edge_table, titles=["town1", "town2", "km"], index=False),
    "matrix": matrix,
    "matrix, no index": partial(matrix, index=False, sep=";"),
    "matrix with blanks": partial(matrix, nonedge=float("nan"), sep="\t"),
    "json table": lambda graph, path: nx.to_pandas_edgelist(graph).to_json(path),
    "workbook": lambda graph, path: as_workbook(nx.to_pandas_edgelist(graph), path),
    "workbook matrix": lambda graph, path: as_workbook(nx.to_pandas_adjacency(graph), path),
    "dictionaries, commas": partial(nx.write_edgelist, delimiter=","),
    "dictionaries, tabs": partial(nx.write_edgelist, delimiter="\t"),
    "weighted, commas": partial(nx.write_weighted_edgelist, delimiter=","),
    "weighted, tabs": partial(nx.write_weighted_edgelist, delimiter="\t"),
    "adjacency, tabs": partial(nx.write_adjlist, delimiter="\t"),
    "gexf": nx.write_gexf,
    "graphml": nx.write_graphml,
    "gml": nx.write_gml,
    "pajek": nx.write_pajek,
    "node-link": lambda graph, path: path.write_text(json.dumps(node_link_data(graph))),
}
# These separate fields by spaces and quote nothing, so a label's spaces cannot be told from them.
READ_UNLESS_SPACED = {
    "dictionaries": nx.write_edgelist,
    "weighted": nx.write_weighted_edgelist,
    "adjacency": nx.write_adjlist,
}


@pytest.mark.parametrize("graphs", [5, pytest.param(300, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", [*ALWAYS_READ, *READ_UNLESS_SPACED])
def test_a_saved_graph_is_read_right_or_refused(tmp_path, name, graphs):
    draw, path = random.Random(name), tmp_path / "graph"
    # The last graphs have more rows than the readers sample. A matrix of them would be too slow.
    sizes = [None] * graphs + [40 if "matrix" in name else 1100] * (1 + graphs // 100)
    for n in sizes:
        graph = random_graph(draw, n)
        (ALWAYS_READ | READ_UNLESS_SPACED)[name](graph, path)
        try:
            loaded = load_graph(path)
        except InputError:
            if name in READ_UNLESS_SPACED and " " in "".join(graph):
                continue
            raise
        weights = graph.edges(data="" if name.startswith("adjacency") else "weight", default=1)
        assert edges_of(loaded) == {frozenset((u, v)): Decimal(w) for u, v, w in weights}


def test_a_stacked_matrix_and_tuples_as_nodes(tmp_path):
    grid, path = nx.grid_2d_graph(2, 3), tmp_path / "graph"
    expected = {frozenset(map(str, edge)): 1 for edge in grid.edges}
    for save in (nx.write_edgelist, nx.write_weighted_edgelist, nx.write_adjlist, edge_table):
        save(grid, path)
        assert edges_of(load_graph(path)) == expected
    pd.DataFrame([[5, 7]], index=["a"], columns=["b", "c"]).stack().to_csv(path)
    assert edges_of(load_graph(path)) == {frozenset("ab"): 5, frozenset("ac"): 7}
