"""What release 65981a0 wrote still opens. Never write the files in `stored` again."""

import csv
import gzip
import json
import shutil
from pathlib import Path

import pytest

from clique_actors import audit, replay, view

STORED = Path(__file__).parent / "stored" / "65981a0"
TRACES = sorted((STORED / "traces").iterdir())
OF_A_USER = [path for path in TRACES if path.name.startswith(("census", "chatter"))]


def each(paths):
    return pytest.mark.parametrize("trace", list(paths), ids=lambda path: path.name)


def lines_of(trace):
    unpack = gzip.decompress if trace.suffix == ".gz" else bytes
    return list(map(json.loads, unpack(trace.read_bytes()).splitlines()))


def ways_to_replay(trace):
    """A node can run alone only where the trace holds its messages."""
    return [None] if "digests" in trace.name else [None, "all"]


def table(folder):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def saved_runs(folder):
    return {path.name: path.read_bytes() for path in folder.glob("runs/*")}


@each(path for path in TRACES if "digests" not in path.name)
def test_traces_pass_the_audit(trace):
    verdict = audit(trace)
    assert (verdict.findings, verdict.complete) == ([], True)


@each(TRACES)
def test_traces_can_be_viewed(clique, trace, tmp_path):
    for name in ("page.html", "run.json"):
        assert clique("view", trace, "-o", name).status == 0
    assert lines_of(trace)[0]["protocol"] in (tmp_path / "page.html").read_text("utf-8")
    assert json.loads((tmp_path / "run.json").read_bytes())["traceEvents"]
    assert "<iframe" in view(trace)._repr_html_()


@each(OF_A_USER)
def test_a_users_traces_replay_under_the_same_revision(trace):
    protocol = STORED / lines_of(trace)[0]["protocol"]
    for node in ways_to_replay(trace):
        verdict = replay(trace, node=node, protocol=str(protocol))
        assert (verdict.findings, verdict.complete) == ([], True)
        assert not any("revision" in note for note in verdict.notes)
        assert ("link_capacity is 1" in (verdict.failure or "")) == ("failed" in trace.name)


@each(path for path in TRACES if path not in OF_A_USER)
def test_a_shipped_protocol_runs_again_or_is_audited_once_its_revision_is_raised(clique, trace):
    header = lines_of(trace)[0]
    revisions = {own["name"]: own["revision"] for own in clique("list", "--json").json["protocols"]}
    is_raised = int(revisions[header["protocol"]]) > int(header["revision"])
    for node in ways_to_replay(trace):
        verdict = replay(trace, node=node)
        assert (verdict.findings, verdict.failure, verdict.complete) == ([], None, True)
        assert any("in place of running it again" in note for note in verdict.notes) == is_raised
        assert ("the answer is right" in verdict.summary) == is_raised


@pytest.mark.parametrize(
    ("scenario", "trace"),
    [("census.toml", "census.jsonl"), ("faults.toml", "chatter-faults.jsonl.gz")],
)
def test_scenarios_give_the_result_that_they_gave(clique, scenario, trace):
    stored = lines_of(STORED / "traces" / trace)[-1]
    result = {"type": "result", **clique("run", STORED / scenario, "--json").json}
    assert {key: result[key] for key in stored} == stored


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("clique_actors.sweeps._page.can_plot", lambda: False)
    return shutil.copytree(STORED / "sweep", tmp_path / "sweep")


def test_a_report_gives_every_cell_of_the_sweep_from_its_saved_runs(clique, folder):
    stored = table(folder)
    (folder / "results.csv").unlink()
    assert "8 runs" in clique("report", folder).out
    written = [{column: row[column] for column in stored[0]} for row in table(folder)]
    assert sorted(written, key=str) == sorted(stored, key=str)
    page = (folder / "report.html").read_text("utf-8")
    assert [row["protocol"] for row in stored if row["protocol"] not in page] == []


def test_the_sweep_goes_on_in_its_folder_and_keeps_the_saved_runs(clique, folder):
    stored, saved = table(folder), saved_runs(folder)
    outcome = clique("sweep", STORED / "sweep.toml", "--out", folder)
    assert ("8 runs" in outcome.out, "1 failed" in outcome.out) == (True, True)
    assert saved.items() <= saved_runs(folder).items()

    raised = 0
    for old, new in zip(stored, table(folder), strict=True):
        same = old.keys() - {"clique_actors", "libraries"}
        if old["protocol"].endswith("-mst") and old["revision"] != new["revision"]:
            same, raised = {"protocol", "graph", "seed", "verified", "weight"}, raised + 1
        assert {key: new[key] for key in same} == {key: old[key] for key in same}
    # A file's name starts with its run's key, which only a raised revision may change.
    assert len({name.partition("-")[0] for name in saved_runs(folder)}) == len(stored) + raised
