"""Runs all nodes again, in step with a trace."""

from typing import Any

import numpy as np

from clique_actors.errors import ProtocolError, brief, plural
from clique_actors.fabric import NO_TRAFFIC
from clique_actors.replay._differences import Differs, TraceEnds, compare_return, compare_traffic
from clique_actors.runs import Experiment, Plan
from clique_actors.tracing import Line, Recorder, Round, Trace

# A user's file may have been renamed, and the trace has the parameters as the nodes got them.
_FREE_KEYS = ("protocol", "problem", "error", "warnings")
_JUDGES_KEYS = ("verified", "mistake")


def replay_whole(trace: Trace, plan: Plan) -> str | None:
    """Raises `Differs`, or returns the error or the wrong answer that the trace also has."""
    experiment, follower = Experiment(plan), _Follower(trace, is_judged=plan.problem is not None)
    try:
        result = experiment.run_observed(Recorder(follower.compare))
    except ProtocolError as error:
        follower.compare_ending(experiment.failure(error), error)
        return str(error)
    follower.compare_ending(result.as_dict(), None)
    return f"the answer is wrong: {result.mistake}" if result.mistake else None


class _Follower:
    """Walks through the recorded rounds and returns, in step with the replay."""

    def __init__(self, trace: Trace, *, is_judged: bool) -> None:
        self._trace = trace
        self._free_keys = _FREE_KEYS + _JUDGES_KEYS * (not is_judged and bool(trace.header.problem))
        self._recorded = (
            r for r in trace.joined() if isinstance(r, Round) or r["type"] == "return"
        )

    def compare(self, replayed: Line | Round) -> None:
        if isinstance(replayed, Round) or replayed["type"] == "return":
            recorded = next(self._recorded, None)
            if recorded is None and not self._trace.is_whole:
                raise TraceEnds
            _compare_lines(recorded, replayed)

    def compare_ending(self, result: Line, error: ProtocolError | None) -> None:
        unmatched = next(self._recorded, None)
        if unmatched is not None and error is None:
            _compare_lines(unmatched, None)
        trace = self._trace
        if unmatched is None and not trace.is_whole:
            raise TraceEnds
        if error and (unmatched is not None or not trace.ended_with(error)):
            raise Differs(f"the replay failed where the trace does not: {error}")
        if trace.error and not error:
            raise Differs(f"the replay ended well, but the trace has: {trace.error['message']}")
        recorded = trace.result or {}
        for key in ("verified", "outputs", "forest"):
            if key in result and key not in recorded:
                raise Differs(f"the trace's result lacks {key}")
        # Later releases may add keys, and outputs that are too large stand only in the returns.
        for key, value in recorded.items():
            is_compared = (
                key in result and key not in self._free_keys and (key, value) != ("outputs", None)
            )
            if is_compared and value != result[key]:
                raise Differs(
                    f"the trace gives {key} as {brief(value)}, the replay as {brief(result[key])}"
                )


def _compare_lines(recorded: Line | Round | None, replayed: Line | Round | None) -> None:
    """Of two lines from different moments, the earlier is missing on the other side."""
    moments = [_moment(line) for line in (recorded, replayed)]
    old, new = (r if _moment(r) == min(moments) else None for r in (recorded, replayed))
    round, is_return = min(moments)
    if is_return:
        was, now = _returns(old), _returns(new)
        for node in sorted(was.keys() | now.keys()):
            compare_return(node, was.get(node), now.get(node))
        return
    silent = Round(int(round), 0, "", NO_TRAFFIC)
    before, after = (r if isinstance(r, Round) else silent for r in (old, new))
    if before.wire is not None and after.wire is not None:
        sent = [r.wire if r.offered is None else r.offered for r in (before, after)]
        compare_traffic(before.round, sent[0] or NO_TRAFFIC, sent[1] or NO_TRAFFIC)
        compare_traffic(before.round, before.wire, after.wire)
        if not np.array_equal(before.lost, after.lost):
            raise Differs(f"round {before.round}: the trace loses other messages than the replay")
    if (before.messages, before.digest) != (after.messages, after.digest):
        was_sent, now_sent = (
            f"{plural(side.messages, 'message')} with digest {side.digest or 'none'}"
            for side in (before, after)
        )
        raise Differs(f"round {before.round}: the trace has {was_sent}, the replay {now_sent}")


def _moment(line: Line | Round | None) -> tuple[float, bool]:
    if line is None:
        return float("inf"), False
    return (line.round, False) if isinstance(line, Round) else (line["round"], True)


def _returns(line: Line | Round | None) -> dict[int, tuple[int, Any]]:
    if not isinstance(line, dict):
        return {}
    pairs = zip(line["nodes"], line["values"], strict=True)
    return {node: (line["round"], value) for node, value in pairs}
