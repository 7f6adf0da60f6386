"""One run on several processes, which MPI joins."""

from clique_actors.runs._workers.given import (
    GivenRanks,
    is_under_launcher,
    restart_with_common_hashes,
    with_workers,
)
from clique_actors.runs._workers.launched import Launched
from clique_actors.runs._workers.mpi import check_workers

__all__ = [
    "GivenRanks",
    "Launched",
    "check_workers",
    "is_under_launcher",
    "restart_with_common_hashes",
    "with_workers",
]
