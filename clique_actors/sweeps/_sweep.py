"""Makes the runs of a sweep that its folder does not hold yet."""

import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from clique_actors.errors import plural
from clique_actors.sweeps._jobs import Job, plan_sweep
from clique_actors.sweeps._pools import Finished, connect, on_local_cores
from clique_actors.sweeps._store import Row, Store
from clique_actors.sweeps._table import write_tables
from clique_actors.usercode import environment

_TABLE_SECONDS = 5  # between two tables, so that a killed sweep leaves one too


class Sweeper:
    def __init__(
        self, scenario: Path | Mapping[str, Any], folder: Path, x_axis: str | None = None
    ) -> None:
        self._plan = plan_sweep(scenario, x_axis)
        self.axis = self._plan.axis
        self._store = Store.make(folder)
        self._rows = self._store.saved(self._plan.jobs, environment)
        self.total = len(self._plan.jobs)
        self.made = 0

    @property
    def rows(self) -> list[Row]:
        """Those that are finished, in the order of the scenario."""
        return [self._rows[job.key] for job in self._plan.jobs if job.key in self._rows]

    def notes(self) -> list[str]:
        """On the saved runs that this sweep leaves out."""
        folder, keys, saved = (
            self._store.folder,
            {job.key for job in self._plan.jobs},
            self._store.rows(),
        )
        foreign = sum(row.key not in keys for row in saved)
        stale = len({row.key for row in saved if row.is_final} & keys - self._rows.keys())
        notes = []
        if stale:
            notes.append(f"{plural(stale, 'saved run')} came from other code or library versions")
        if foreign:
            notes.append(f"{folder} holds {plural(foreign, 'run')} of another sweep or revision")
        kept = (
            "; the table, report and plots will show this sweep alone, but the runs are kept, and "
            f"`clique report {folder}` shows them all"
        )
        return [", and ".join(notes) + kept] if notes else []

    def finish(
        self, scheduler: str | None, cores: int | None, on_progress: Callable[[int], None]
    ) -> Path:
        """Returns the table, which is written however this ends."""
        try:
            with ExitStack() as stack:
                finished = stack.enter_context(closing(self._start(stack, scheduler, cores)))
                due = time.monotonic()
                on_progress(len(self._rows))
                for job, outcome in finished:
                    self._rows[job.key] = self._store.save(job, outcome)
                    self.made += 1
                    on_progress(len(self._rows))
                    if time.monotonic() > due:
                        write_tables(self._store.folder, self.rows)
                        due = time.monotonic() + _TABLE_SECONDS
        finally:
            table = self._store.folder / "results.csv"
            if self._rows or not table.exists():
                write_tables(self._store.folder, self.rows)
        return table

    def _start(self, stack: ExitStack, scheduler: str | None, cores: int | None) -> Finished:
        if not (scheduler and self._missing()):
            return on_local_cores(self._missing(), self._plan.contents, cores)
        cluster = stack.enter_context(connect(scheduler))
        self._rows |= self._store.saved(self._missing(), cluster.environment)
        return cluster.run(self._missing(), self._plan.contents)

    def _missing(self) -> list[Job]:
        return [job for job in self._plan.jobs if job.key not in self._rows]
