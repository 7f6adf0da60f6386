"""A damaged or oversized graph gets a message, never a traceback."""

import gzip
from itertools import combinations

import pytest
from hypothesis import given, settings

from clique_actors import InputError, load_graph
from clique_actors.graphs import _limits
from tests.damage import damaged, damages, efforts
from tests.graphs.writers import WRITERS


@efforts
@pytest.mark.parametrize("writer", WRITERS, ids=lambda writer: writer.__name__)
def test_damaged_graphs(clique, write, writer, examples):
    whole = writer(4, [(u, v, "2.5") for u, v in combinations(range(1, 5), 2)]).encode()

    @settings(max_examples=examples)
    @given(damages)
    def check(changes):
        outcome = clique("graph", write("damaged", damaged(whole, changes)))
        assert outcome.status == 0 or (outcome.status == 2 and "damaged" in outcome.err)

    check()


HUGE = 10**12


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (f"{HUGE}\n1 2 3\n", "past the limit"),
        (f"p edge {HUGE} 0\n", "past the limit"),
        (f"*Vertices {HUGE}\n", "past the limit"),
        (f"SECTION Graph\nNodes {HUGE}\n", "past the limit"),
        (f"DIMENSION: {HUGE}\n", "past the limit"),
        (f"{HUGE} 1\n2 1 5\n", "past the limit"),
        (f"%%MatrixMarket matrix array real general\n{10**5} {10**5}\n", "past the limit"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "entity 'a'"),
        ("<graphml>" + "<a>" * 1000, "nesting"),
        ("graph [" + " a [" * 1000, "nesting"),
        ("[" * 100_000, "nesting"),
        ("a " * 20_000, "10,000 columns"),
        ("a b 1e999999999\n", "outside the range"),
        pytest.param(
            gzip.compress(b"a b 1\n" * 2**22), "unpacks to more than 100 times", id="gzip bomb"
        ),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_graphs_past_a_limit(write, content, complaint):
    with pytest.raises(InputError, match=complaint):
        load_graph(write("g", content))


def test_the_limit_on_edges_is_exact(write, monkeypatch):
    monkeypatch.setattr(_limits, "MAX_EDGES", 2)
    monkeypatch.setattr("clique_actors.graphs._readers.edge_list.MAX_EDGES", 2)
    text = "# about\nu v weight\n\na b 1\nb c 2\n"
    assert load_graph(write("g", text)).m == 2
    with pytest.raises(InputError, match="3 edges is past the limit of 2"):
        load_graph(write("g", text + "c d 3\n"))
