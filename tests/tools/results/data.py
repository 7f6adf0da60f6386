"""The sweeps' CSV files, and the medians that the docs show."""

import csv
import shutil
from collections import defaultdict
from functools import cache
from statistics import median

from clique_actors.sweeps import Store
from tests.support import ROOT

FOLDER = ROOT / "docs" / "results"
SCENARIOS = sorted(
    set(ROOT.glob("scenarios/sweeps/*.toml")) - {ROOT / "scenarios/sweeps/first.toml"}
)
FAMILIES = {"dense": "complete", "sparse": "gnp", "hard": "hierarchy"}
COMPUTED = "ncc-table-computed"  # the one file that no sweep writes
CHECK_COLUMNS = ("protocol", "check", "runs", "broken", "measured", "bound", "graph", "seed")


def read(name):
    with (FOLDER / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@cache
def runs():
    return [row for scenario in SCENARIOS for row in read(scenario.stem)]


@cache
def curve(protocol, model, family, measure="rounds", preset="practical"):
    """By n, the median over the seeds. `family` is the name of a graph without its settings."""
    by_size = defaultdict(dict)
    for row in runs():
        case = (row["protocol"], row["model"], row["graph"].partition(":")[0])
        if (
            case == (protocol, model, family)
            and (row.get("params.constants") or "practical") == preset
        ):
            by_size[int(row["n"])][row["seed"]] = int(row[measure])
    return {n: round(median(by_size[n].values())) for n in sorted(by_size)}


def collect(folder):
    """Copy each sweep's table, and write the worst case of each check under the defaults."""
    FOLDER.mkdir(exist_ok=True)
    cases = defaultdict(dict)
    for scenario in SCENARIOS:
        shutil.copy(folder / scenario.stem / "results.csv", FOLDER / f"{scenario.stem}.csv")
        current = {row["clique_actors"] for row in read(scenario.stem)}
        for row in Store(folder / scenario.stem).rows():
            is_default = not row.scenario.params and row.environment["clique_actors"] in current
            for check in row.result["checks"] if is_default else ():
                run = (row.graph, row.scenario.seed, row.scenario.model["name"])
                cases[row.protocol, check["name"]][run] = check
    with (FOLDER / "checks.csv").open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(CHECK_COLUMNS)
        table.writerows((*key, *_worst(cases[key])) for key in sorted(cases))


def _worst(by_run):
    def badness(run):
        measured, bound = by_run[run]["measured"], by_run[run]["bound"]
        return measured > bound, measured / bound if bound else 0, measured

    graph, seed, _ = run = max(sorted(by_run), key=badness)
    broken = sum(not check["holds"] for check in by_run.values())
    return len(by_run), broken, by_run[run]["measured"], by_run[run]["bound"], graph, seed
