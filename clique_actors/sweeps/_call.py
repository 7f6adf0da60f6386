"""Sweeping from Python."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from clique_actors.errors import InputError, brief
from clique_actors.files import as_text
from clique_actors.sweeps._page import write_report
from clique_actors.sweeps._sweep import Sweeper
from clique_actors.sweeps._table import as_dicts


def sweep(
    scenario: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    x_axis: str | None = None,
) -> list[dict[str, Any]]:
    """Run every combination of a scenario's lists, as `clique sweep` does.

    `scenario` is a TOML file, or a dict with the same keys. In a dict, `protocol` and `problem`
    may also be functions, even those of a notebook's cell. The folder `out` gets the runs, the
    table and the report, and the runs that it holds already are not made again.

    Returns a dict for each run, with the columns of results.csv. Raises `InputError` for a bad
    scenario. A run that fails raises nothing: its `error` says why.

        rows = sweep({"protocol": my_mst, "graph": "grid:n={n}", "n": [16, 64]}, "out")
        pandas.DataFrame(rows)
    """
    if not isinstance(scenario, str | os.PathLike | Mapping):
        raise InputError(f"a scenario is a TOML file or a dict, not {brief(scenario)}")
    if jobs is not None and (type(jobs) is not int or jobs < 1):
        raise InputError(f"jobs must be an integer of at least 1, not {brief(jobs)}")
    if scheduler and jobs:
        raise InputError("jobs is for this machine; a cluster's workers set their own threads")
    source = scenario if isinstance(scenario, Mapping) else Path(scenario)
    sweeper = Sweeper(source, Path(out), x_axis)
    sweeper.finish(scheduler, jobs, lambda _: None)
    title = source.stem if isinstance(source, Path) else Path(out).resolve().name
    write_report(Path(out), as_text(title), sweeper.rows, sweeper.axis)
    return as_dicts(sweeper.rows)
