"""What the conductors tell each other once all their tasks are blocked."""

from collections.abc import Sequence
from typing import NamedTuple

from clique_actors.errors import ProtocolError
from clique_actors.fabric._diagnosis.lockstep import Attendance, joint_attendance
from clique_actors.fabric._wire.layout import Layout


class Report(NamedTuple):
    """Of one process's nodes, or of all."""

    openings: Sequence[tuple[int, Layout]]  # of new channels, each with its lowest node, ascending
    has_failed: bool
    abandoned: ProtocolError | None  # the lowest node's primitive that was cut short
    attendance: Attendance
    has_claims: bool  # about subgraphs
    is_over: bool  # the nodes have returned, and send nothing more to others
    next_round: int | None  # in which anything happens to them

    @classmethod
    def join(cls, parts: Sequence["Report"]) -> "Report":
        return cls(
            [opening for part in parts for opening in part.openings],
            any(part.has_failed for part in parts),
            next((part.abandoned for part in parts if part.abandoned), None),
            joint_attendance([part.attendance for part in parts]),
            any(part.has_claims for part in parts),
            all(part.is_over for part in parts),
            earliest(*(part.next_round for part in parts)),
        )


def earliest(*rounds: int | None) -> int | None:
    return min(filter(None, rounds), default=None)
