"""Errors that are about several nodes at once: who waits where, and who is out of step."""

from collections import ChainMap
from collections.abc import Collection, Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from clique_actors.errors import ProtocolError, plural
from clique_actors.fabric._diagnosis.blame import site_behind, waits_of
from clique_actors.fabric._diagnosis.diagnosis import Diagnosis, Site, name_nodes
from clique_actors.fabric._diagnosis.lockstep import Entry, Step, members_of, times_entered
from clique_actors.fabric._node.stage import Stage
from clique_actors.fabric._node.state import NodeState
from clique_actors.fabric._wire.peers import Peers

_MOST_PLACES = 8


class _Entrant(NamedTuple):
    times: int
    first: int  # the number of its first entry
    span: str  # this and `site` are of its latest
    site: Site


class Stalls:
    """Each error is put together from what all processes see, and is the same in all."""

    def __init__(self, stage: Stage, states: Mapping[int, NodeState], peers: Peers) -> None:
        self._stage = stage
        self._states = states
        self._peers = peers

    def deadlock(self) -> ProtocolError:
        waits = self._waits(self._states)
        places = (
            (node, _at(site) + (f" in span {span}" if span else "")) for node, site, span in waits
        )
        diagnosis = Diagnosis(
            "deadlock",
            "deadlock: every task is asleep or has returned, and nothing is in flight. Waiting: "
            + _who_is_where(places)
            + self._faults_so_far(),
            "send or set what they wait for, cancel a task that listens for ever, or give "
            "`receive` an `until`",
            {"waiting": sorted({node for node, _, _ in waits})},
        )
        return self._at_first_waiting(diagnosis)

    def overtime(self, amount: int, limit: int) -> ProtocolError:
        diagnosis = Diagnosis(
            "max_rounds",
            f"the run needs {amount} rounds or more; max_rounds is {limit}",
            "look for a loop that never ends, or raise it with --max-rounds or max_rounds=",
            {"amount": amount, "limit": limit},
        )
        return self._at_first_waiting(diagnosis)

    def out_of_step(self, steps: set[Step], nodes: Collection[int]) -> ProtocolError | None:
        """Of these steps, the first that the lowest node entered while a member did not."""
        own = {step: self._entrants(self._stage.entries.get(step, [])) for step in steps}
        parts = self._peers.gather(own)
        by_step = {step: ChainMap(*(part[step] for part in parts)) for step in steps}

        def start_of(step: Step) -> tuple[int, int]:
            return (node := min(by_step[step])), by_step[step][node].first

        for step in sorted(steps, key=start_of):
            most = max(entrant.times for entrant in by_step[step].values())
            entered = {v: own for v, own in sorted(by_step[step].items()) if own.times == most}
            if missing := [node for node in members_of(step, nodes) if node not in entered]:
                return self._straggle(step[0], entered, missing)
        return None

    def _entrants(self, entries: list[Entry]) -> dict[int, _Entrant]:
        times, first = times_entered(entries), {entry[0]: entry[1] for entry in reversed(entries)}
        entrants = {}
        for node, _, span, (outer, awaited_at, code, at) in {e[0]: e for e in entries}.values():
            stack = [Site.of_instruction(outer, awaited_at), Site.of_instruction(code, at)]
            site = site_behind(self._states[node], stack)
            entrants[node] = _Entrant(times[node], first[node], span.name, site)
        return entrants

    def _straggle(
        self, name: str, entered: dict[int, _Entrant], missing: list[int]
    ) -> ProtocolError:
        waiting = {node: f"waiting {_at(site)}" for node, site, _ in self._waits(missing)[::-1]}
        crashed = self._crashed()

        def gone(node: int) -> str:
            return "crashed" if node in crashed else "already returned"

        diagnosis = Diagnosis(
            "lockstep",
            f"the nodes did not all enter {name} in this round. Entered: "
            f"{_who_is_where((node, _at(own.site)) for node, own in entered.items())}. Did not: "
            + _who_is_where((node, waiting.get(node) or gone(node)) for node in missing),
            "every node must call each primitive in the same round, even with nothing to give",
            {"primitive": name, "entered": list(entered), "missing": missing},
        )
        node, first = next(iter(entered.items()))
        return diagnosis.at(node, self._stage.clock.ended + 1, first.span, first.site)

    def _crashed(self) -> list[int]:
        return sorted(
            node for own in self._peers.gather(self._stage.ledger.crashed) for node in own
        )

    def _faults_so_far(self) -> str:
        lost, crashed = sum(self._peers.gather(self._stage.ledger.lost)), self._crashed()
        faults = []
        if lost:
            faults.append(f"lost {plural(lost, 'message')}")
        if crashed:
            faults.append(f"crashed {name_nodes(crashed)}")
        return f". Faults have {' and '.join(faults)}" if faults else ""

    def _waits(self, nodes: Iterable[int]) -> list[tuple[int, Site, str]]:
        """The node, the line and the span of each task of these nodes."""
        states = (self._states[node] for node in nodes if node in self._states)
        own = [(state.id, *wait) for state in states for wait in waits_of(state)]
        return [wait for part in self._peers.gather(own) for wait in part]

    def _at_first_waiting(self, diagnosis: Diagnosis) -> ProtocolError:
        waits = self._waits(islice((v for v, state in self._states.items() if state.task), 1))
        lowest = min(self._peers.gather(next(iter(self._states), self._stage.n)))
        node, site, span = waits[0] if waits else (lowest, self._stage.protocol_site, "")
        return diagnosis.at(node, self._stage.clock.ended + 1, span, site)


def _at(site: Site) -> str:
    return f"at {Path(site.file).name}:{site.line}"


def _who_is_where(places: Iterable[tuple[int, str]]) -> str:
    nodes_at: dict[str, dict[int, None]] = {}
    for node, place in places:
        nodes_at.setdefault(place, {})[node] = None
    texts = [f"{name_nodes(list(nodes))} {place}" for place, nodes in nodes_at.items()]
    if len(texts) > _MOST_PLACES:
        texts[_MOST_PLACES:] = ["…"]
    return "; ".join(texts)
