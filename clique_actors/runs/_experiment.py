"""One run of all nodes over live links, with its judgement and its trace."""

import os
from contextlib import closing
from functools import partial
from pathlib import Path

import attrs

from clique_actors.errors import InputError, ProtocolError, unknown
from clique_actors.fabric import Observer, Peers, describe_faults, run_in_trio
from clique_actors.runs._engine import Engine, OwnNodes
from clique_actors.runs._fitness import changed_parameters, explained, untolerated, unusual_settings
from clique_actors.runs._plan import Plan, plan
from clique_actors.runs._protocols import Entry
from clique_actors.runs._result import Result
from clique_actors.runs._scenario import Scenario
from clique_actors.runs._workers import GivenRanks, Launched
from clique_actors.tracing import LEVELS, Header, Line, Recorder, TraceWriter, pack_error
from clique_actors.usercode import note_use

TracePath = str | os.PathLike[str] | None
Workers = int | GivenRanks | None


class Experiment:
    def __init__(self, plan: Plan, workers: Workers = None) -> None:
        self.plan = plan
        self.graph = plan.setup.graph
        self._engine = _engine_for(plan, workers)

    @classmethod
    def of(cls, entry: Entry, chosen: Scenario, workers: Workers = None) -> "Experiment":
        return cls(plan(entry, chosen.load_graph(), chosen), workers)

    def progress(self) -> tuple[int, int]:
        """The rounds and messages so far. Safe to ask from another thread."""
        return self._engine.progress()

    def run(self, trace: TracePath = None, level: str = "messages") -> Result:
        return run_in_trio(partial(self._traced, trace, level), self._engine.clock)

    def run_observed(self, observer: Observer) -> Result:
        return run_in_trio(partial(self._observed_by, observer), self._engine.clock)

    def failure(self, error: ProtocolError) -> Line:
        """The cost up to an error, and the error."""
        return self._result_so_far().as_dict(answer=False) | {"error": pack_error(error)}

    async def _traced(self, trace: TracePath, level: str) -> Result:
        if level not in LEVELS:
            raise InputError(unknown("trace level", level, LEVELS))
        if trace is None:
            return await self._observed_by(Observer())
        with closing(TraceWriter(Path(trace), self._header(level))) as writer:
            try:
                result = await self._observed_by(Recorder(writer.write))
            except ProtocolError as error:
                writer.finish(self.failure(error), "failed")
                if writer.path != Path(trace):
                    error.add_note(f"{trace} is kept. The failed run's trace is in {writer.path}.")
                raise
            except InputError:
                raise
            except BaseException as stop:
                ended, _ = self.progress()
                cut_off = ProtocolError("the run was interrupted", "interrupted", round=ended + 1)
                writer.finish(
                    self.failure(cut_off) if self._engine.counts() else None, "interrupted"
                )
                stop.add_note(f"The trace so far is in {writer.path}.")
                raise
            writer.finish(result.as_dict(), "whole")
            return result

    async def _observed_by(self, observer: Observer) -> Result:
        entry, setup, problem = self.plan.entry, self.plan.setup, self.plan.problem
        note_use(entry.coroutine)
        try:
            await self._engine.run(observer)
        except ProtocolError as error:
            unusual = self._unusual()
            if self.plan.has_users_inputs and problem and problem.draw_inputs:
                unusual["inputs"] = "the inputs are as given"
            blamed = explained(error, entry, unusual, setup.params) if entry.is_shipped else error
            raise blamed from blamed.__cause__
        except MemoryError as error:
            error.add_note(f"The run was in round {self.progress()[0] + 1:,}.")
            raise
        outputs = [output for _, output in sorted(self._engine.outputs.items())]
        result = self._result_so_far()
        case = self.plan.case._replace(crashed=result.crashed)
        judged = problem.judge(case, outputs) if problem else {}
        result = attrs.evolve(result, outputs=outputs, **judged)
        if result.mistake and (
            causes := [*self._unusual().values(), *changed_parameters(entry, setup.params)]
        ):
            cause = f"the likely cause is that {' and '.join(causes)}"
            return attrs.evolve(result, mistake=f"{result.mistake}; {cause}")
        return result

    def _unusual(self) -> dict[str, str]:
        """What a shipped protocol was not made for. Faults count only once one has struck."""
        entry, setup, counts = self.plan.entry, self.plan.setup, self._engine.counts()
        unusual = unusual_settings(entry, setup.model, self.graph) if entry.is_shipped else {}
        has_struck = counts is not None and (counts["lost"] or counts["crashed"])
        if has_struck and (intolerance := untolerated(entry, setup.adversary)):
            unusual["faults"] = intolerance
        return unusual

    def _header(self, level: str) -> Header:
        entry, setup, problem = self.plan.entry, self.plan.setup, self.plan.problem
        return Header(
            protocol=entry.name,
            revision=entry.revision,
            problem=problem.name if problem else None,
            level=level,
            **attrs.asdict(attrs.evolve(setup, params=self.plan.all_params), recurse=False),
        )

    def _result_so_far(self) -> Result:
        setup, counts = self.plan.setup, self._engine.counts()
        assert counts is not None
        return Result(
            protocol=self.plan.entry.name,
            problem=self.plan.problem.name if self.plan.problem else None,
            seed=setup.seed,
            model=setup.model,
            n=setup.graph.n,
            m=setup.graph.m,
            faults=describe_faults(setup.adversary),
            ids=setup.ids,
            labels=None if setup.ids == "sorted" else list(setup.graph.labels),
            warnings=list(self.plan.warnings),
            **counts,
        )


def _engine_for(plan: Plan, workers: Workers) -> Engine:
    setup, n = plan.setup, plan.setup.graph.n
    if isinstance(workers, GivenRanks):
        return workers.engine(plan)
    if workers and min(workers, n) > 1:
        return Launched(plan, min(int(workers), n))
    return OwnNodes(plan.entry.coroutine, setup.rules, setup.endowments(range(n)), Peers())
