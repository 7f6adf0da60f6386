"""A sweep's folder, with one file for each finished run. No saved run is ever deleted."""

import hashlib
import json
import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import attrs

from clique_actors.errors import InputError
from clique_actors.files import replace_atomically
from clique_actors.runs import Scenario
from clique_actors.sweeps._jobs import Job
from clique_actors.sweeps._keys import TABLES, Templates
from clique_actors.usercode import Environment

_FORMAT = {"format": "clique-sweep-run", "version": 1}
_is = attrs.validators.instance_of


@attrs.frozen(kw_only=True)
class Row:
    """One saved run."""

    key: str
    scenario: Scenario
    protocol: str = attrs.field(validator=_is(str))  # as the user wrote them
    graph: str = attrs.field(validator=_is(str))
    family: str = attrs.field(validator=_is(str))
    templates: Templates  # empty if they were not recorded
    revision: str = attrs.field(validator=_is(str))
    # As of `run --json`, without the answer. A run that failed may have only n and m.
    result: dict[str, Any] = attrs.field(validator=_is(dict))
    error: str | None = attrs.field(validator=attrs.validators.optional(_is(str)))
    environment: Environment = attrs.field(validator=_is(dict))  # empty if it was not recorded
    transient: bool  # another try may well succeed
    time_limit: float = attrs.field(validator=_is((int, float)))  # the one that it ran into

    @property
    def is_unjudged(self) -> bool:
        return self.error is None and self.result.get("verified") is None

    @property
    def is_final(self) -> bool:
        return not self.transient and self.time_limit == math.inf


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.unreadable: list[Path] = []
        self._by_key: dict[str, list[Row]] = {}
        for path in sorted((folder / "runs").glob("*.json")):
            if row := self._read(path):
                self._by_key.setdefault(row.key, []).append(row)

    @classmethod
    def make(cls, folder: Path) -> "Store":
        try:
            (folder / "runs").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot make this folder: {error.strerror}") from None
        return cls(folder)

    def rows(self) -> list[Row]:
        """All saved runs, but for the tries that a later run has made good."""
        settled = ([r for r in rows if r.is_final] or rows for rows in self._by_key.values())
        return sorted((row for rows in settled for row in rows), key=_natural_order)

    def saved(
        self, jobs: Iterable[Job], environment: Callable[[Iterable[str]], Environment]
    ) -> dict[str, Row]:
        """By key, the runs that the code in `environment` would make again just as they are."""
        candidates = [(job, row) for job in jobs for row in self._by_key.get(job.key, [])]
        now = (
            environment({name for _, row in candidates for name in row.environment})
            if candidates
            else {}
        )
        found = {}
        for job, row in sorted(candidates, key=lambda pair: pair[1].is_final):
            is_current = bool(row.environment) and row.environment.items() <= now.items()
            if is_current and not row.transient and row.time_limit >= (job.time_limit or math.inf):
                found[job.key] = attrs.evolve(
                    row,
                    protocol=job.protocol,
                    graph=job.graph,
                    family=job.family,
                    templates=job.templates,
                )
        return found

    def save(self, job: Job, outcome: dict[str, Any]) -> Row:
        names = {key: getattr(job, key) for key in ("protocol", "graph", "family", "revision")}
        saved = {**_FORMAT, "scenario": attrs.asdict(job.scenario), **names, **outcome}
        saved["templates"] = attrs.asdict(job.templates)
        row = _row(job.key, saved)
        # What is not final shares one file with the next try.
        made_by = hashlib.sha256(json.dumps(row.environment).encode()).hexdigest()[:8]
        name = f"{job.key}-{made_by if row.is_final else 'unfinished'}.json"
        replace_atomically(self.folder / "runs" / name, json.dumps(saved).encode())
        return row

    def _read(self, path: Path) -> Row | None:
        try:
            saved = json.loads(path.read_bytes())
            is_newer = (
                saved["format"] == _FORMAT["format"] and saved["version"] > _FORMAT["version"]
            )
            if not is_newer and saved["format"] == _FORMAT["format"]:
                return _row(path.stem.partition("-")[0], saved)
        except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
            is_newer = False
        if is_newer:
            raise InputError(f"{path}: a later release wrote this run; upgrade clique-actors")
        self.unreadable.append(path)
        return None


def _row(key: str, saved: dict[str, Any]) -> Row:
    """The first release saved neither the names as they were written, nor the environment."""
    known = attrs.fields_dict(Scenario)
    scenario = Scenario(
        **{name: value for name, value in saved["scenario"].items() if name in known}
    )
    graph = saved.get("graph") or str(scenario.graph).removeprefix("graph/")
    tables: dict[str, Any] = {name: dict(getattr(scenario, name)) for name in TABLES}
    tables["model"] = {"name": "clique", **scenario.model}
    row = Row(
        key=key,
        scenario=attrs.evolve(scenario, **tables),
        protocol=saved.get("protocol") or str(scenario.protocol).removeprefix("code/"),
        graph=graph,
        family=saved.get("family") or re.sub(r"(?<=[:,])(n|seed)=\d+", r"\1=…", graph),
        templates=Templates(**saved.get("templates", {})),
        revision=saved.get("revision", ""),
        result=saved.get("result", {}),
        error=saved["error"],
        environment=saved.get("environment", {}),
        transient=bool(saved.get("transient")),
        time_limit=saved.get("time_limit", math.inf),
    )
    if row.error is None or "spans" in row.result:
        _check_figures(row.result)
    return row


def _check_figures(result: dict[str, Any]) -> None:
    """Raises what the report would, if the file was damaged."""
    costs = [result, *result["spans"]]
    counts = [result["n"] - 1, *(cost[key] for cost in costs for key in ("rounds", "messages"))]
    names = [entry["name"] for entry in (*result["spans"], *result["checks"])]
    for check in result["checks"]:
        float(check["measured"]), float(check["bound"]), int(check["holds"])
    if any(type(count) is not int or count < 0 for count in counts) or set(map(type, names)) - {
        str
    }:
        raise ValueError("a figure is no count")


def _natural_order(row: Row) -> tuple[Any, ...]:
    settings = json.dumps([getattr(row.scenario, name) for name in TABLES], sort_keys=True)
    sizes = [int(digits) for digits in re.findall(r"\d{1,18}", row.graph)]
    return (
        row.protocol,
        row.family,
        sizes,
        settings,
        str(row.scenario.seed).zfill(20),
        str(row.environment),
    )
