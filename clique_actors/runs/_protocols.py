"""Finds the protocol and the problem that a user names."""

import inspect
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from clique_actors.errors import InputError, brief, unknown
from clique_actors.fabric import Declaration, Judge, NamedProtocol, declaration_of
from clique_actors.problems import PROBLEMS, Problem
from clique_actors.protocols import CATALOGUE, load_shipped
from clique_actors.usercode import (
    Sources,
    file_of,
    name_of,
    revision_of,
    split_reference,
    unwrapped,
)

ProtocolSource: TypeAlias = str | Callable[..., Awaitable[Any]]
ProblemSource: TypeAlias = str | Judge | Problem | None


class Submission(str):
    """A `file.py:coroutine` that is handed in. Nothing that it declares about itself counts."""


@attrs.frozen
class Entry(NamedProtocol):
    """A protocol that was found."""

    declared: Declaration
    revision: str  # a number in the catalogue, and otherwise a hash of the file and its siblings
    sources: Sources | None = None  # if it was loaded from a file
    reference: str | None = None  # by which it was found, unless the function itself was given

    @property
    def is_shipped(self) -> bool:
        return self.name in CATALOGUE

    @property
    def is_submission(self) -> bool:
        return isinstance(self.reference, Submission)

    def sources_for(self, path: Path) -> Sources:
        """For a judge or the inputs. A submission gets no hold on those, even if they lie near."""
        if self.sources is None or self.is_submission:
            return Sources(path)
        return self.sources.for_file(path)

    @property
    def revision_of_its_file(self) -> str:
        """Without the siblings, as version 1 of the trace format has it."""
        file = None if self.is_shipped else file_of(unwrapped(self.coroutine))
        with suppress(InputError):
            return Sources(file).digest(with_siblings=False) if file else self.revision
        return self.revision


def find_protocol(source: ProtocolSource) -> Entry:
    """A catalogue name, `file.py:coroutine`, or the coroutine function itself."""
    if not isinstance(source, str):
        return _users_entry(source)
    if source in CATALOGUE:
        coroutine = load_shipped(source)
        declared = declaration_of(coroutine)
        return Entry(source, coroutine, declared, str(declared.revision), reference=source)
    if (reference := split_reference(source, "coroutine")) is None:
        raise InputError(f"{unknown('protocol', source, CATALOGUE)}, or file.py:coroutine")
    # The file beside a submission may be another student's, and have a library's name.
    sources = Sources(reference[0], hide_libraries=not isinstance(source, Submission))
    found = sources.find(reference[1], "coroutine", inspect.iscoroutinefunction)
    entry = attrs.evolve(_users_entry(found, sources), reference=source)
    return attrs.evolve(entry, declared=Declaration()) if entry.is_submission else entry


def _users_entry(coroutine: Callable[..., Awaitable[Any]], sources: Sources | None = None) -> Entry:
    if inspect.iscoroutine(coroutine):
        coroutine.close()
        raise InputError("pass the protocol itself, without calling it: run(protocol, graph)")
    function = unwrapped(coroutine)
    if not inspect.iscoroutinefunction(function):
        name = getattr(function, "__name__", brief(function))
        raise InputError(f"{name} is no protocol: define one with `async def name(node)`")
    revision = sources.digest() if sources else revision_of(function)
    return Entry(name_of(function), coroutine, declaration_of(coroutine), revision, sources)


def declared_problem(entry: Entry) -> str | Judge | None:
    """A declaration names a judge's file as its own file sees it."""
    declared, home = entry.declared.problem, file_of(unwrapped(entry.coroutine))
    return (
        str(home.parent / declared)
        if home and isinstance(declared, str) and ":" in declared
        else declared
    )


def find_problem(source: ProblemSource, entry: Entry) -> Problem | None:
    """A problem's name, `file.py:judge` or a judge. By default, the one that `entry` declares."""
    source = declared_problem(entry) if source is None else source
    if source is None or isinstance(source, Problem):
        return source
    if isinstance(source, str) and source in PROBLEMS:
        return PROBLEMS[source]
    judge: Any = source
    if isinstance(source, str):
        if (reference := split_reference(source, "judge")) is None:
            raise InputError(f"{unknown('problem', source, PROBLEMS)}, or file.py:judge")
        judge = entry.sources_for(reference[0]).find(reference[1], "judge", inspect.isfunction)
    name = name_of(unwrapped(judge)) if callable(judge) else brief(judge)
    try:
        signature = inspect.signature(judge)
        signature.bind(*range(4), **dict.fromkeys({"crashed"} & signature.parameters.keys()))
        is_judge = not inspect.iscoroutinefunction(judge)
    except (TypeError, ValueError):
        is_judge = False
    if not is_judge:
        raise InputError(f"{name} is no judge: write `def judge(graph, outputs, inputs, params)`")
    return Problem.of_judge(name, judge)
