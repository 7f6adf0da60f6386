"""The README and the docs show what the CSV files hold, and those hold what the code does."""

import pytest

from clique_actors import run
from clique_actors.protocols import CATALOGUE
from clique_actors.runs import find_protocol
from clique_actors.sweeps import plan_sweep
from tests.tools.results.data import SCENARIOS, read, runs
from tests.tools.results.tables import CONTENDERS, PAGES, TABLES, filled, standing


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_tables_are_those_of_the_csv_files(page):
    text = page.read_text("utf-8")
    assert "<!-- table: " in text
    assert filled(text) == text, "write them again with `python -m tests.tools.results`"


def test_every_table_is_shown_and_every_mst_protocol_is_in_them():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in TABLES if text.count(f"<!-- table: {name} -->") != 1] == []
    declared = {name: find_protocol(name).declared for name in CATALOGUE}
    assert {own.protocol for own in CONTENDERS} == {
        name for name, own in declared.items() if own.problem == "mst"
    }


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda path: path.stem)
def test_each_file_has_all_runs_of_its_sweep_right_and_of_the_current_revision(scenario):
    rows, jobs = read(scenario.stem), plan_sweep(scenario).jobs
    assert [(row["protocol"], row["graph"], int(row["seed"]), row["revision"]) for row in rows] == [
        (job.protocol, job.graph, job.scenario.seed, job.revision) for job in jobs
    ]
    assert {(row["verified"].lower(), row["error"]) for row in rows} == {("true", "")}


@pytest.mark.parametrize(
    "graph", ["karate", pytest.param("hierarchy:n=150", marks=pytest.mark.slow)]
)
def test_running_them_again_gives_the_same_figures(graph):
    rows = [row for row in runs() if (row["graph"], row["seed"]) == (graph, "0")]
    rows = [row for row in rows if not row.get("params.constants")]
    assert len(rows) >= len(CONTENDERS)
    for row in rows:
        result = run(row["protocol"], graph, model=row["model"])
        assert (result.rounds, result.messages) == (int(row["rounds"]), int(row["messages"])), row


def test_a_crossover_is_interpolated_on_logarithmic_axes():
    flat, linear = {10: 100, 1000: 100}, {10: 10, 1000: 1000, 9000: 9000}
    assert (standing(flat, linear), standing(linear, flat)) == (
        "**ahead from about 100**",
        "10× at 1,000",
    )
