"""Any swept key can be the x axis, and every point is in view."""

import csv
import json
import shutil
from pathlib import Path

import matplotlib
import pytest

from clique_actors.sweeps import Store, plan_sweep
from clique_actors.sweeps._plots import draw
from clique_actors.sweeps._series import Chart, Series, charts
from tests.sweeps.test_saved_runs import STORED

WAITING = "async def go(node, *, k=1, how=''):\n    await node.receive(until=k)"


@pytest.fixture
def charts_of(write, tmp_path):
    """Of runs that are planned and saved, with made-up figures."""
    write("p.py", WAITING)

    def make(text, axis=None):
        plan, store = plan_sweep(write("s.toml", text), axis), Store.make(tmp_path / "out")
        for job in plan.jobs:
            result = {"n": job.templates.variables.get("n", 4), "rounds": 1, "messages": 0}
            result |= {"spans": [], "checks": [], "verified": True, "model": {"link_capacity": 1}}
            store.save(job, {"result": result, "error": None})
        return [
            (chart.family, chart.axis, chart.xs, [series.label for series in chart.curves])
            for chart in charts(Store(store.folder).rows(), plan.axis)
        ]

    return make


GO = 'protocol = "p.py:go"\n'
SIZES = GO + 'graph = "path:n={n}"\nn = [4, 8]\nparams.k = [3, 1, 2]\n'
BY_K = [("path:n=…", "params.k", [1, 2, 3], ["p.py:go, n=4", "p.py:go, n=8"])]


@pytest.mark.parametrize(
    ("text", "axis", "expected"),
    [
        (SIZES, None, [("path:n=…", "n", [4, 8], [f"p.py:go, k={k}" for k in (1, 2, 3)])]),
        (SIZES + 'x_axis = "k"', None, BY_K),
        (SIZES + 'x_axis = "seed"', "params.k", BY_K),
        (
            GO + 'graph = "gnp:n=4,p={p},seed={seed}"\np = [0.5, 0]\nseed = [0, 1, 2]',
            None,
            [("gnp:n=4,p=…,seed=…", "p", [0, 0.5], ["p.py:go"])],
        ),
        (
            GO + 'graph = "path:n=4"\ngroup = [{}, {model.link_capacity = 2}]',
            "link_capacity",
            [("path:n=4", "model.link_capacity", [1, 2], ["p.py:go"])],
        ),
        (
            'protocol = ["p.py:go", "lotker-mst"]\ngraph = "path:n=4"\nparams.how = ["a", "b"]',
            "how",
            [
                ("path:n=…", "n", [4], ["lotker-mst"]),
                ("path:n=4", "params.how", ["a", "b"], ["p.py:go"]),
            ],
        ),
        (
            GO + 'graph = ["path:n=4", "star:n=4"]',
            "graph",
            [("all graphs", "graph", ["path:n=4", "star:n=4"], ["p.py:go"])],
        ),
    ],
)
def test_the_axis_and_the_curves(charts_of, text, axis, expected):
    assert charts_of(text, axis) == expected


@pytest.mark.medium
def test_the_flags_choose_the_axis_and_its_values_stay_text(clique, write):
    write("p.py", WAITING)
    write("s.toml", GO + 'graph = "empty:n=1"\nparams.k = [1, 2]\nparams.how = "<b>$x^$"')
    assert clique("sweep", "s.toml", "--out", "out", "--x-axis", "how", "--jobs", 1).status == 0
    report = Path("out/report.html").read_text("utf-8")
    assert ("params.how = &lt;b&gt;$x^$" in report, "<b>" in report) == (True, False)
    assert clique("report", "out", "--x-axis", "k").status == 0
    assert {path.stem for path in Path("out/plots").iterdir()} == {
        f"empty-n-1-by-params.k-{metric}" for metric in ("rounds", "messages")
    }
    outcome = clique("report", "out", "--x-axis", "loss")
    assert (outcome.status, "unknown x axis 'loss'" in outcome.err) == (2, True)


def test_runs_of_the_first_release_take_any_axis(tmp_path):
    rows = Store(shutil.copytree(STORED, tmp_path / "old")).rows()
    found = list(charts(rows, "seed"))
    assert {chart.axis for chart in found} == {"seed"}
    points = [runs for chart in found for series in chart.curves for runs in series.by_x.values()]
    assert sum(map(len, points)) == sum(row.error is None for row in rows)


@pytest.mark.parametrize(
    "counts",
    [[0, 0], [0, 1], [1, 1], [0, 90], [0, 25_000], [0, 10**9], [7, 9], [1, 3], [10, 10**6], [1000]],
    ids=json.dumps,
)
@pytest.mark.parametrize("axis", ["n", "faults.loss"])
def test_counts_get_no_negative_axis_and_room_at_the_top(counts, axis):
    by_x = {x + (axis == "n"): [{"rounds": count}] for x, count in enumerate(counts)}
    (axes,) = draw(Chart("", axis, list(by_x), [Series("a", by_x)]), "rounds").axes
    assert 0 <= axes.get_ylim()[0] <= min(counts)
    to_frame = axes.transData + axes.transAxes.inverted()
    assert to_frame.transform((1, max(counts)))[1] < 0.97


def test_the_users_matplotlibrc_has_no_say(clique, write):
    write("s.toml", 'protocol = "bfs"\ngraph = "path:n=2"')
    with matplotlib.rc_context({"text.usetex": True, "text.latex.preamble": "\\undefined"}):
        assert [clique("sweep", "s.toml", "--out", "o").status, clique("report", "o").status] == [
            0,
            0,
        ]


@pytest.mark.parametrize(("sizes", "exponent"), [((4, 8), None), ((4, 8, 16), pytest.approx(2))])
def test_an_exponent_needs_three_sizes(sizes, exponent):
    assert Series("", {n: [{"rounds": n * n}] for n in sizes}).exponent("rounds") == exponent


def test_spans_csv_has_a_row_for_each_run_and_span(clique, write):
    body = "with node.span('=a'), node.span('b'): await node.receive(k)"
    write("p.py", f"async def go(node, *, k):\n    {body}")
    write("s.toml", GO + 'graph = "path:n=3"\nparams.k = [2, 5]')
    assert clique("sweep", "s.toml", "--out", "out", "--jobs", 1).status == 0
    with open("out/spans.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    columns = ("protocol", "n", "params.k", "span", "rounds", "messages")
    assert [tuple(map(row.get, columns)) for row in rows] == [
        ("p.py:go", "3", k, span, k, "0") for k in "25" for span in ("'=a", "'=a/b")
    ]
