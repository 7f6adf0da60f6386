"""A run, with all the files that it needs, so that it can travel to a machine without this disk."""

import hashlib
import json
import os
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from clique_actors.errors import InputError, TimeLimitError, in_one_line, unknown
from clique_actors.fabric import check_faults, resolve_model
from clique_actors.files import as_text
from clique_actors.graphs import explain_if_no_file, is_spec
from clique_actors.protocols import CATALOGUE
from clique_actors.runs import (
    Scenario,
    check_params,
    declared_problem,
    find_problem,
    find_protocol,
    names_function,
    parameters,
    read_table,
)
from clique_actors.sweeps._child import try_loading
from clique_actors.sweeps._functions import DRAWN, SUFFIX, name_for, pack
from clique_actors.sweeps._grid import MAX_RUNS, Point, expand
from clique_actors.sweeps._keys import TABLES, Templates, full_key
from clique_actors.usercode import (
    ProcessEnded,
    Sources,
    Supervision,
    call_apart,
    import_path,
    split_reference,
)

# Runs that were saved without their environment have other keys, and so are never replaced.
_GENERATION = 2


@attrs.frozen
class Job:
    """`scenario` names its files by their paths in `files`, which gives the digest of each."""

    scenario: Scenario
    revision: str
    files: dict[str, str]
    protocol: str  # as the user wrote them
    graph: str
    templates: Templates
    time_limit: float | None
    import_path: list[str]  # for functions that come as pickles
    failure: str | None = None  # why its code did not load, so that it is not even tried

    @property
    def family(self) -> str:
        """The graph, with its size left open: runs of one family share a plot."""
        return self.templates.graph_without("n", "seed")

    @property
    def key(self) -> str:
        """Changes with any choice or file of the user's that can change the result."""
        choices = {k: v for k, v in attrs.asdict(self.scenario).items() if v not in (None, {})}
        if self.scenario.ids == "sorted":
            del choices["ids"]  # as in the runs that were saved before there was a choice
        identity = [choices, self.revision, self.files, _GENERATION]
        return _digest(json.dumps(identity, sort_keys=True).encode())[:20]


@attrs.frozen
class Sweep:
    jobs: list[Job]
    contents: dict[str, bytes]  # by digest
    axis: str | None  # of the report


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def plan_sweep(scenario: Path | Mapping[str, Any], x_axis: str | None = None) -> Sweep:
    """Checks all that can be checked without a run. Equal runs are listed once."""
    functions: dict[str, Callable[..., Any]] = {}
    if isinstance(scenario, Path):
        path, table = scenario, read_table(scenario)
    else:
        path, table = Path("the scenario"), _as_table(scenario, functions)
    if isinstance(table.get("x_axis"), str) and "{x_axis}" not in str(table):
        x_axis, _ = x_axis or table["x_axis"], table.pop("x_axis")
    points = expand(table, path)
    if any(None in (point.scenario.protocol, point.scenario.graph) for point in points):
        raise InputError(f"{path}: each run needs a protocol and a graph")
    packer = _Packer(path.parent, functions)
    try:
        _refuse_unused_params(points, packer)
        jobs = {job.key: job for job in map(packer.job, points)}
        axis = None if x_axis is None else full_key(x_axis, jobs.values())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Sweep(list(jobs.values()), packer.contents, axis)


def _as_table(value: Any, functions: dict[str, Callable[..., Any]], key: str = "") -> Any:
    """What TOML would give for these Python values. A function gets a name in `functions`."""
    if isinstance(value, Mapping):
        return {
            str(name): _as_table(item, functions, "" if key in TABLES else name)
            for name, item in value.items()
        }
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, range) and value[MAX_RUNS:]:
        raise InputError(f"the scenario: {value} is past the limit of {MAX_RUNS:,} runs")
    if isinstance(value, list | tuple | range):
        return [_as_table(item, functions, key) for item in value]
    if callable(value) and key in ("protocol", "problem", "inputs"):
        return name_for(value, functions)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _refuse_unused_params(points: list[Point], packer: "_Packer") -> None:
    """A parameter goes to the protocols that take it, and some protocol must."""
    if any(packer.failure_to_load(point.scenario) for point in points):
        return
    taken = {name for point in points for name in packer.taken(point.scenario)}
    for name in (name for point in points for name in point.scenario.params):
        if name not in taken:
            raise InputError(unknown("parameter", name, sorted(taken)))


class _Packer:
    def __init__(self, folder: Path, functions: dict[str, Callable[..., Any]]) -> None:
        self._folder = folder
        self._functions = functions
        self.contents: dict[str, bytes] = {}
        self.protocol = cache(lambda source: find_protocol(functions.get(source) or source))
        self._checked_problem = cache(
            lambda source, protocol: find_problem(
                functions.get(source, source), self.protocol(protocol)
            )
        )
        self._parameters = cache(lambda source: set(parameters(self.protocol(source))))
        self._sources = cache(Sources)
        self._files_of = cache(Sources.files)
        self._stored = cache(self._store)
        self._pickled = cache(lambda name: self._keep(*pack(name, functions[name])))
        self._import_path = import_path() if functions else []
        self._failure_to_load = cache(_failure_to_load)

    def failure_to_load(self, given: Scenario) -> str | None:
        """Under a time limit, a user's file is tried in a process apart before it loads here."""
        protocol, problem = (
            None if source in self._functions else source
            for source in (given.protocol, given.problem)
        )
        if given.time_limit is None or not any(":" in (own or "") for own in (protocol, problem)):
            return None
        return self._failure_to_load(protocol or next(iter(CATALOGUE)), problem, given.time_limit)

    def taken(self, given: Scenario) -> set[str]:
        """The parameters of its protocol, and those that its problem's judge reads."""
        problem = self._checked_problem(given.problem, given.protocol)
        return self._parameters(given.protocol) | set(problem.parameters if problem else ())

    def job(self, point: Point) -> Job:
        given = point.scenario
        assert given.protocol is not None
        assert given.graph is not None
        if failure := self.failure_to_load(given):
            return Job(
                scenario=attrs.evolve(given, model={"name": "", **given.model}),
                revision="",
                files={},
                protocol=self._as_written(given.protocol),
                graph=self._as_written(given.graph),
                templates=point.templates,
                time_limit=given.time_limit,
                import_path=[],
                failure=failure,
            )
        entry = self.protocol(given.protocol)
        params = {name: value for name, value in given.params.items() if name in self.taken(given)}
        own = self._parameters(given.protocol)
        check_params(entry, {name: value for name, value in params.items() if name in own})
        _refuse_unstorable(params)
        model = {"name": entry.declared.models[0], **given.model}
        resolve_model(model, n=1, weight_bits=0)
        check_faults(given.faults)
        files: dict[str, str] = {}
        scenario = attrs.evolve(
            given,
            protocol=self._code(given.protocol, "code", files),
            problem=self._problem(given.problem, given.protocol, files),
            graph=given.graph if is_spec(given.graph) else self._data(given.graph, "graph", files),
            inputs=given.inputs and self._inputs(given.inputs, files),
            params=params,
            model=model,
            time_limit=None,  # a saved run serves under any limit, unless it ran into one
        )
        named, shown = self._as_written(given.protocol), self._as_written(given.graph)
        revision = entry.revision
        if given.protocol in self._functions:
            named, revision = named.removesuffix(SUFFIX), self._pickled(given.protocol)[:12]
        return Job(
            scenario=scenario,
            revision=revision,
            files=files,
            protocol=named,
            graph=shown,
            templates=point.templates,
            time_limit=given.time_limit,
            import_path=self._import_path,
        )

    def _problem(self, given: str | None, protocol: str, files: dict[str, str]) -> str | None:
        source = given or declared_problem(self.protocol(protocol))
        self._checked_problem(source if isinstance(source, str) else None, protocol)
        is_file = isinstance(source, str) and (":" in source or source in self._functions)
        return self._code(str(source), "judge", files) if is_file else given

    def _inputs(self, source: str, files: dict[str, str]) -> str:
        if source in self._functions:
            return self._code(source, DRAWN, files)
        if names_function(source):
            split_reference(source, "function")
            return self._code(source, "inputs", files)
        return self._data(source, "inputs", files)

    def _data(self, path: str, folder: str, files: dict[str, str]) -> str:
        """Adds the file to `files`, and returns the name that the run will use."""
        if folder == "graph":
            explain_if_no_file(path)
        name = f"{folder}/{Path(path).name}"
        files[name] = self._stored(Path(path))
        return name

    def _code(self, source: str, folder: str, files: dict[str, str]) -> str:
        """The same, for `file.py:name` and the modules beside it."""
        if source in CATALOGUE:
            return source
        if source in self._functions:
            files[f"{folder}/{source}"] = self._pickled(source)
            return f"{folder}/{source}"
        file, _, name = source.rpartition(":")
        sources = (folder == "code" and self.protocol(source).sources) or self._sources(Path(file))
        own = self._files_of(sources)
        files |= {f"{folder}/{inside}": self._stored(path) for inside, path in own.items()}
        return f"{folder}/{next(iter(own))}:{name}"

    def _as_written(self, path: str) -> str:
        inside = Path(path).is_relative_to(self._folder)
        return as_text(Path(path).relative_to(self._folder).as_posix() if inside else path)

    def _store(self, path: Path) -> str:
        try:
            content = path.read_bytes()
            return self._keep(content, _digest(content))
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {error.strerror}") from None

    def _keep(self, content: bytes, digest: str) -> str:
        self.contents[digest] = content
        return digest


def _failure_to_load(protocol: str, problem: str | None, seconds: float) -> str | None:
    try:
        call_apart(partial(try_loading, protocol, problem, seconds), seconds, Supervision())
    except (TimeLimitError, ProcessEnded) as error:
        return in_one_line(error)
    return None


def _refuse_unstorable(params: dict[str, Any]) -> None:
    try:
        json.dumps(params)
    except TypeError:
        raise InputError(
            "a sweep's parameters cannot hold dates, times or objects that JSON lacks"
        ) from None
