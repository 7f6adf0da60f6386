"""A sweep tells right, wrong and unjudged runs apart."""

import csv

import pytest

from tests.students import DOUBLING, RIGHT, WRONG


@pytest.mark.medium
def test_a_sweep_keeps_wrong_runs_out_of_the_curves_and_marks_unjudged_ones(
    clique, write, tmp_path
):
    for name, source in (("right.py", RIGHT), ("wrong.py", WRONG), ("scale.py", DOUBLING)):
        write(name, source)
    write("in.json", "[1, 2]")
    groups = """
graph = "hierarchy:n=8"
[[group]]
protocol = ["right.py:mst", "wrong.py:mst"]
problem = "mst"
[[group]]
protocol = "scale.py:scale"
[[group]]
protocol = "scale.py:scale"
graph = "path:n=2"
problem = "scale.py:judge"
inputs = "in.json"
"""
    outcome = clique("sweep", write("s.toml", groups), "--out", "out")
    assert (outcome.status, "1 failed, 1 not judged" in outcome.out) == (1, True)
    with (tmp_path / "out/results.csv").open(encoding="utf-8-sig") as table:
        assert [row["verified"] for row in csv.DictReader(table)] == ["true", "false", "", "true"]
    page = (tmp_path / "out/report.html").read_text("utf-8")
    growth = page.partition("over the seeds")[2].partition("</table>")[0]
    assert ("right.py:mst" in growth, "wrong.py" in growth) == (True, False)
    assert "(not judged)" in growth
