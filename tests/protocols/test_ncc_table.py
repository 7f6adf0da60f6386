"""`ncc-table-mst` keeps one table, and its computed rounds are those that the emulator counts."""

import pytest

from clique_actors import run
from clique_actors.protocols import _ncc_table
from clique_actors.runs import find_protocol
from tests.tools.ncc_table_rounds import table_rounds
from tests.tools.results.data import COMPUTED, read, runs

STORED = [row for row in runs() if row["protocol"] == "ncc-table-mst"]


def test_all_nodes_hold_one_read_only_table_per_phase(monkeypatch):
    def noted(node, table, *arguments):
        tables.append(table)
        return honest(node, table, *arguments)

    tables, honest = [], _ncc_table._lightest_at_roots
    monkeypatch.setattr(_ncc_table, "_lightest_at_roots", noted)
    assert run("ncc-table-mst", "hierarchy:n=64").verified
    assert len(set(map(id, tables))) == len(tables) / 64 > 2
    assert not any(table.labels.flags.writeable for table in tables)


@pytest.mark.parametrize("lists", [True, False])
@pytest.mark.parametrize(
    "graph",
    ["empty:n=1", "empty:n=30", "path:n=2", "star:n=70", "gnp:n=90,degree=1.5", "hierarchy:n=40"],
)
def test_computed_rounds_equal_those_of_a_run(graph, lists):
    result = run("ncc-table-mst", graph, params={"lists": lists})
    assert (table_rounds(graph, lists), result.verified) == (result.rounds, True)


@pytest.mark.parametrize(
    "row",
    [pytest.param(row, marks=[pytest.mark.medium] * (int(row["m"]) > 100_000)) for row in STORED],
    ids=lambda row: row["graph"],
)
def test_computed_rounds_equal_those_of_every_run_in_the_results(row):
    assert table_rounds(row["graph"]) == int(row["rounds"])


def test_the_computed_figures_are_of_the_current_revision():
    revision = find_protocol("ncc-table-mst").declared.revision
    assert {row["revision"] for row in read(COMPUTED)} == {str(revision)}


@pytest.mark.slow
@pytest.mark.parametrize("row", read(COMPUTED), ids=lambda row: row["graph"])
def test_computing_them_again_gives_the_same_figures(row):
    assert table_rounds(row["graph"]) == int(row["rounds"])
