"""Has each node run alone in a process apart, and finds out why one differs from its trace."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

import attrs

from clique_actors.errors import CliqueError
from clique_actors.protocols import CATALOGUE
from clique_actors.replay._suspects import HASH, RANDOM
from clique_actors.replay._template import (
    Job,
    difference_of_all_together,
    run_each_alone,
    suspects_of,
)
from clique_actors.replay._verdict import Verdict, revision_notes
from clique_actors.runs import ProblemSource, ProtocolSource, find_protocol
from clique_actors.tracing import Trace
from clique_actors.usercode import (
    CannotTravel,
    Supervision,
    call_apart,
    expect_call,
    may_hold_leftovers,
    pickled,
    pickled_with_modules,
    usable_cores,
)

_T = TypeVar("_T")

# The seed of `hash(str)` would be free shared randomness, so lone nodes get another than the run.
RUNS_HASH_SEED = 1
_SHARING = "nodes may share state, since it differs only when it runs alone"
_UNEXPLAINED = (
    "the protocol does not repeat itself in a new process even with all nodes there; it may depend "
    "on a file, or on state that nodes share and an earlier run has left"
)


class Isolation:
    """A protocol that is ready to travel. Make this before a run can change what it uses."""

    def __init__(
        self,
        protocol: ProtocolSource,
        judge: ProblemSource = None,
        *,
        supervision: Supervision,
        seconds: float | None = None,
        at_once: int | None = None,
    ) -> None:
        self._supervision = supervision
        self._seconds = seconds
        self._at_once = at_once or usable_cores()
        self._entry = None if isinstance(protocol, str) else find_protocol(protocol)
        self._is_shipped = isinstance(protocol, str) and protocol in CATALOGUE
        self._needs_decoys = callable(protocol) and may_hold_leftovers(protocol)
        self._hash_seed = 3 if os.environ.get("PYTHONHASHSEED") == "2" else 2
        expect_call(run_each_alone, self._hash_seed)
        self._refusal = ""
        # A module that is imported afresh holds no leftovers, so that copy comes first. The second
        # has the changes that the user's program has made to its modules.
        self._copies: list[bytes] = []
        for pack in (pickled, pickled_with_modules) if self._entry else (pickled,):
            try:
                if (copy := pack((protocol, judge))) not in self._copies:
                    self._copies.append(copy)
            except CannotTravel as cause:
                self._refusal = self._refusal or str(cause)

    def check(self, trace: Trace, nodes: list[int], *, explains: bool = True) -> Verdict:
        """Only the trace's header is read here. With `explains`, a finding names its cause."""
        notes = revision_notes(trace, self._entry) if self._entry else None
        failed, refusal = None, self._refusal
        for copy in self._copies:
            job = Job(trace.path, nodes, copy, notes, self._seconds, self._at_once)
            try:
                verdict = self._run(job)
            except CannotTravel as error:
                refusal = str(error)
                continue
            if verdict or verdict.node is None or not explains:
                return verdict
            cause = self._cause(job._replace(nodes=[verdict.node]), verdict)
            failed = attrs.evolve(
                verdict, findings=["; ".join(filter(None, [*verdict.findings, cause]))]
            )
            if cause is not _UNEXPLAINED:
                break
        if failed is not None:
            return failed
        warning = (
            "its locality is unchecked, since no node could be run alone: the protocol or its "
            f'judge cannot be copied to another process ({refusal}); name it as "file.py:name"'
        )
        return Verdict("no node", [], notes or [], warnings=[warning])

    def _run(self, job: Job) -> Verdict:
        call = partial(run_each_alone, job)
        verdict = call_apart(
            call, job.seconds, self._supervision, hash_seed=self._hash_seed, keeps_libraries=True
        )
        if verdict and self._needs_decoys:
            return self._ask(run_each_alone, job._replace(after_decoys=True))
        return verdict

    def _cause(self, job: Job, verdict: Verdict) -> str:
        """Empty if the verdict's notes say enough, as they do of an edited file."""
        if verdict.notes or self._is_shipped:
            return ""
        with suppress(CliqueError):
            suspects = self._ask(suspects_of, job)
            if RANDOM in suspects:
                return f"the protocol {suspects[RANDOM]}"
            if not (difference := self._ask(difference_of_all_together, job)):
                return _SHARING
            if suspects:
                return f"the protocol {', and it '.join(suspects.values())}"
            for seed in (RUNS_HASH_SEED, self._hash_seed + 2):
                if self._ask(difference_of_all_together, job, seed) != difference:
                    return f"the protocol {HASH.format('')}"
        return _UNEXPLAINED

    def _ask(self, question: Callable[[Job], _T], job: Job, hash_seed: int | None = None) -> _T:
        quietly = attrs.evolve(self._supervision, on_print=None, on_news=None)
        seed = hash_seed or self._hash_seed
        return call_apart(partial(question, job), job.seconds, quietly, hash_seed=seed)
