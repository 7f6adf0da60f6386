"""Notices when nodes do not enter a primitive together. It observes, and tells no node anything."""

from collections import Counter
from collections.abc import Collection, Sequence
from operator import itemgetter
from types import CodeType
from typing import TypeAlias

from clique_actors.fabric._rounds.ledger import Span

# A primitive's name, and the nodes that take part if not all do.
Step: TypeAlias = tuple[str, frozenset[int] | None]

# A node, a number that rises with each entry, the span, and then the code and the instruction
# of the call that awaits the primitive and of the primitive itself.
Entry: TypeAlias = tuple[int, int, Span, tuple[CodeType, int, CodeType, int]]

# For each step, its entries in one round, and the most that one node made. A step that takes no
# round can be entered several times in one.
Attendance: TypeAlias = dict[Step, tuple[int, int]]

_node_of = itemgetter(0)


def times_entered(entries: list[Entry]) -> Counter[int]:
    return Counter(map(_node_of, entries))


def attendance(entries: dict[Step, list[Entry]]) -> Attendance:
    return {step: (len(own), max(times_entered(own).values())) for step, own in entries.items()}


def members_of(step: Step, nodes: Collection[int]) -> Collection[int]:
    return nodes if step[1] is None else [node for node in sorted(step[1]) if node in nodes]


def joint_attendance(by_process: Sequence[Attendance]) -> Attendance:
    whole: Attendance = {}
    for own in by_process:
        for step, (entries, most) in own.items():
            so_far = whole.get(step, (0, 0))
            whole[step] = (so_far[0] + entries, max(so_far[1], most))
    return whole


def uneven_steps(whole: Attendance, nodes: Collection[int]) -> set[Step]:
    """Those that some member has not entered as often as another node."""
    return {
        step
        for step, (entries, most) in whole.items()
        if entries != most * len(members_of(step, nodes))
    }
