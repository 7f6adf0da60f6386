"""Workers that a cluster's launcher has started, each with the same command.

The first rank does what the command says. The others only serve its runs.
"""

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from clique_actors.errors import CliqueError, InputError, WorkerError
from clique_actors.fabric import Observer, node_ranges, run_in_trio
from clique_actors.runs._engine import Counts, OwnNodes
from clique_actors.runs._plan import Plan
from clique_actors.runs._workers.mpi import Ranks, check_workers, common_hash_seed, require_extra
from clique_actors.runs._workers.share import Share, pack_share, packed

_T = TypeVar("_T")

# MPICH's and Intel's launchers, Open MPI's, and Slurm's srun.
_SIZE_VARIABLES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_HASHES_DIFFER = (
    "the workers disagree on hash(str), and so on the order of a set of strings; start them with "
    "PYTHONHASHSEED=0"
)


def restart_with_common_hashes() -> None:
    """For a command that a launcher has started, before it does anything that it cannot repeat."""
    if is_under_launcher() and (variable := common_hash_seed()) and sys.platform != "win32":
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | variable)


def is_under_launcher() -> bool:
    return _given_size() > 1


def _given_size() -> int:
    given = next(filter(None, map(os.environ.get, _SIZE_VARIABLES)), "1")
    return int(given) if given.isdecimal() else 1


class GivenRanks:
    """The first rank's side of a run. `in_step` is false while the others are in the middle."""

    def __init__(self, ranks: Ranks, *, agree_on_hashes: bool) -> None:
        self._agree_on_hashes = agree_on_hashes
        self.ranks = ranks
        self.in_step = True

    def engine(self, plan: Plan) -> "_Leading":
        if not (self._agree_on_hashes or plan.entry.is_shipped):
            warnings.warn(_HASHES_DIFFER, RuntimeWarning, stacklevel=1)
        return _Leading(self, plan)


class _Leading:
    def __init__(self, given: GivenRanks, plan: Plan) -> None:
        self._given = given
        self._plan = plan
        self._counts: Counts | None = None
        own = plan.setup.endowments(node_ranges(plan.setup.graph.n, given.ranks.size)[0])
        nodes = OwnNodes(plan.entry.coroutine, plan.setup.rules, own, given.ranks)
        self._share = Share(nodes, given.ranks)
        self.clock = self._share.nodes.clock
        self.outputs: dict[int, Any] = {}

    def progress(self) -> tuple[int, int]:
        return self._share.nodes.progress()

    def counts(self) -> Counts | None:
        return self._counts

    async def run(self, observer: Observer) -> None:
        ranks, is_observed = self._given.ranks, type(observer) is not Observer
        shares = [pack_share(self._plan, rank, ranks.size) for rank in range(1, ranks.size)]
        self._given.in_step = False
        ranks.swap([None, *(("run", share, is_observed) for share in shares)])
        del shares
        ending = await self._share.run(observer, is_observed=is_observed)
        self._given.in_step, self._counts = True, ending.counts
        self.outputs = ending.unpacked_outputs()


def with_workers(
    workers: int | None, work: Callable[[int | GivenRanks | None], _T], *, tells_others: bool
) -> _T | None:
    """Do `work` with the workers that were asked for, or else with a launcher's ranks.

    With `tells_others`, each of those ranks gets the result or the error, and otherwise None.
    """
    check_workers(workers)
    if workers is None or not is_under_launcher():
        return work(workers)
    try:
        ranks = _joined_ranks()
    except InputError:
        if workers > 1:
            raise
        return work(workers)  # the launcher's processes are then runs of their own
    agree_on_hashes = len(set(ranks.gather(hash("text")))) == 1
    if ranks.rank:
        return _serve(ranks)  # type: ignore[no-any-return]
    given = GivenRanks(ranks, agree_on_hashes=agree_on_hashes)
    outcome: object = WorkerError("the first rank has failed")
    try:
        outcome = result = work(given)
        return result
    except CliqueError as error:
        outcome = error
        raise
    finally:
        if given.in_step:
            told = packed(outcome if tells_others else None, "the result")
            ranks.swap([("end", told, False)] * ranks.size)
        else:
            _abort_at_exit()


def _joined_ranks() -> Ranks:
    require_extra()
    ranks = Ranks()
    if ranks.size != _given_size():
        raise InputError(
            f"the launcher started {_given_size()} processes, but MPI joins {ranks.size}; under "
            "Slurm, choose how it starts MPI, as in `srun --mpi=pmi2`, from `srun --mpi=list`; and "
            "let mpi4py use the launcher's MPI library, for instance with `pip uninstall mpich`"
        )
    return ranks


def _serve(ranks: Ranks) -> Any:
    interrupt = signal.getsignal(signal.SIGINT)
    with suppress(ValueError):  # Ctrl-C reaches all ranks, and the first one answers it
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        while True:
            order: Any = ranks.swap([None] * ranks.size)[0]
            kind, content, is_observed = order
            if kind == "end":
                break
            share = Share.unpack(content, ranks)
            del order, content
            run_in_trio(partial(share.run, Observer(), is_observed=is_observed), share.nodes.clock)
    except BaseException:
        _abort_at_exit()
        raise
    finally:
        with suppress(ValueError):
            signal.signal(signal.SIGINT, interrupt)
    if isinstance(outcome := pickle.loads(content), CliqueError):
        raise outcome
    return outcome


def _abort_at_exit() -> None:
    """The other ranks wait for this one, and MPI would in turn wait for them."""
    from mpi4py.run import set_abort_status

    set_abort_status(1)
