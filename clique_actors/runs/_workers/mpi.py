"""Peers that are the ranks of MPI."""

import os
import pickle
import time
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from trio.lowlevel import disable_ki_protection

from clique_actors.arrays import Ints
from clique_actors.errors import InputError, brief
from clique_actors.fabric import Peers

if TYPE_CHECKING:
    from mpi4py.MPI import Request

_T = TypeVar("_T")

MAX_WORKERS = 4096
HOW_TO_INSTALL = "in a clone of clique-actors, run: pip install '.[mpi]'"

# Open MPI counts a message's bytes, and its places in a buffer, in 31 bits.
_MOST_BYTES_AT_ONCE = 2**31 - 1

# A rank that has waited this long for the others naps between its questions.
_EAGER_SECONDS = 0.05
_NAP_SECONDS = 0.001
_give_way = getattr(os, "sched_yield", partial(time.sleep, 0))


def check_workers(workers: int | None) -> None:
    if workers is None:
        return
    is_count = isinstance(workers, Integral) and not isinstance(workers, bool)
    if not is_count or not 1 <= workers <= MAX_WORKERS:
        raise InputError(
            f"workers must be an integer from 1 to {MAX_WORKERS}, not {brief(workers)}"
        )
    if workers > 1:
        require_extra()


def common_hash_seed() -> dict[str, str]:
    """The variable that new workers need, if any, to agree on `hash(str)` as one process does."""
    is_set = os.environ.get("PYTHONHASHSEED", "").isdecimal()
    return {} if is_set else {"PYTHONHASHSEED": "0"}


def require_extra() -> None:
    if not find_spec("mpi4py"):
        raise InputError(f"several workers need the extra `mpi`; {HOW_TO_INSTALL}")


class Ranks(Peers):
    def __init__(self) -> None:
        try:
            from mpi4py import MPI
        except (ImportError, RuntimeError):
            raise InputError(f"mpi4py finds no MPI library; {HOW_TO_INSTALL}") from None
        self._world = MPI.COMM_WORLD
        self.rank, self.size = self._world.rank, self._world.size

    def swap(self, parts: Sequence[_T]) -> list[_T]:
        others = [None if rank == self.rank else part for rank, part in enumerate(parts)]
        distinct = {id(part): part for part in others if part is not None}
        packed = {key: pickle.dumps(part, protocol=5) for key, part in distinct.items()}
        arrived = self._swap_bytes([packed.get(id(part), b"") for part in others])
        got: list[Any] = [pickle.loads(part) if part else None for part in arrived]
        got[self.rank] = parts[self.rank]
        return got

    def _swap_bytes(self, parts: list[bytes]) -> list[memoryview]:
        longest = max(map(len, parts))
        told = np.empty((self.size, 2), dtype=np.int64)
        _wait(
            self._world.Ialltoall(np.array([(len(own), longest) for own in parts]), told),
            may_nap=True,
        )
        sizes, longest, step = told[:, 0], told[:, 1].max(), _MOST_BYTES_AT_ONCE // self.size
        if longest <= step:
            return [piece.data for piece in self._swap_pieces(parts, sizes)]
        arrived = [np.empty(size, dtype=np.uint8) for size in sizes]
        for start in range(0, longest, step):
            pieces = [part[start : start + step] for part in parts]
            for whole, piece in zip(
                arrived, self._swap_pieces(pieces, (sizes - start).clip(0, step)), strict=True
            ):
                whole[start : start + step] = piece
        return [whole.data for whole in arrived]

    def _swap_pieces(self, pieces: list[bytes], their_sizes: Ints) -> list[Any]:
        sent, arrived = b"".join(pieces), np.empty(their_sizes.sum(), dtype=np.uint8)
        request = self._world.Ialltoallv(
            [sent, list(map(len, pieces))], [arrived, their_sizes.tolist()]
        )
        _wait(request, may_nap=False)
        return np.split(arrived, their_sizes.cumsum()[:-1])


@disable_ki_protection
def _wait(request: "Request", *, may_nap: bool) -> None:
    """MPI's own waiting would hold on to its core, and Python could not notice Ctrl-C."""
    eager_until = time.monotonic() + _EAGER_SECONDS
    while not request.Test():
        if may_nap and time.monotonic() > eager_until:
            time.sleep(_NAP_SECONDS)
        else:
            _give_way()
