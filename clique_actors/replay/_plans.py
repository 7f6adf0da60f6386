"""From a trace's header to the run that it records, and from a replay's ending to a verdict."""

from collections.abc import Callable, Iterable
from typing import Any, Literal, TypeAlias

import attrs

from clique_actors.errors import InputError, brief, plural
from clique_actors.fabric import describe_faults, takes
from clique_actors.problems import PROBLEMS
from clique_actors.protocols import CATALOGUE
from clique_actors.replay._audit import problem_of
from clique_actors.replay._differences import Differs, TraceEnds
from clique_actors.replay._verdict import Verdict, ending_notes, revision_notes
from clique_actors.runs import (
    Choices,
    Entry,
    Plan,
    ProblemSource,
    ProtocolSource,
    find_problem,
    find_protocol,
    plan,
)
from clique_actors.tracing import Trace, library_versions

Nodes: TypeAlias = int | Literal["all"] | Iterable[int]


def source_of(trace: Trace, protocol: ProtocolSource | None) -> ProtocolSource:
    name = trace.header.protocol
    if protocol is None and name not in CATALOGUE:
        raise InputError(
            f"{trace.path}: its protocol {brief(name)} is not in the catalogue, and a trace is "
            "never trusted with code; name it with --protocol file.py:coroutine"
        )
    return protocol or name


def is_outdated(trace: Trace, protocol: ProtocolSource) -> bool:
    """Whether an earlier revision of that shipped protocol wrote it."""
    header = trace.header
    if protocol != header.protocol or protocol not in CATALOGUE:
        return False
    return header.revision in map(str, range(find_protocol(protocol).declared.revision))


def plan_of(trace: Trace, entry: Entry, judge: ProblemSource = None) -> Plan:
    """A user's judge is asked again only if it is given, or if the protocol declares it."""
    header, name = trace.header, problem_of(trace.header, entry)
    problem = PROBLEMS.get(name or "")
    if name and not problem and (own := find_problem(judge, entry)) and (judge or own.name == name):
        problem = own
    entry = attrs.evolve(entry, declared=attrs.evolve(entry.declared, problem=None, needs=()))
    # A teacher's judge may have had parameters for itself alone, whether or not it is here now.
    is_users_judge = name and name not in PROBLEMS
    params = {
        key: own for key, own in header.params.items() if not is_users_judge or takes(entry, key)
    }
    choices = Choices.among(
        attrs.asdict(header, recurse=False)
        | {"params": params}
        | {"problem": problem, "faults": describe_faults(header.adversary), "time_limit": None}
        | {"ids": "sorted"}  # its graph has been shuffled already
    )
    try:
        planned = plan(entry, header.graph, choices)
        return attrs.evolve(
            planned,
            setup=attrs.evolve(planned.setup, ids=header.ids),
            judges_params={key: own for key, own in header.params.items() if not takes(entry, key)},
        )
    except InputError as error:
        context = "".join(f" ({note})" for note in revision_notes(trace, entry))
        raise InputError(f"{trace.path}: {error}{context}") from None


def ids_of(trace: Trace, nodes: Nodes) -> list[int]:
    every = range(trace.header.graph.n)
    given: Any = every if isinstance(nodes, str) and nodes == "all" else nodes
    ids = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for node in ids:
        if node not in every:
            raise InputError(f"{trace.path}: the ids are 0 to {len(every) - 1}, not {brief(node)}")
    return list(map(int, ids))


def verdict_of(
    trace: Trace, who: str, notes: list[str], again: Callable[[], str | None]
) -> Verdict:
    failure = None
    try:
        failure = again()
    except TraceEnds:
        pass
    except Differs as difference:
        was, now = trace.header.versions.get("numpy"), library_versions()["numpy"]
        if was != now:
            streams = f"the trace used NumPy {was}, whose random streams may differ from {now}'s"
            notes = [*notes, streams]
        return Verdict(who, [str(difference)], notes)
    notes = notes + ([] if failure else ending_notes(trace))
    summary = f"{who}, {plural(trace.last_round, 'round')}"
    return Verdict(summary, [], notes, failure, complete=trace.is_whole)
