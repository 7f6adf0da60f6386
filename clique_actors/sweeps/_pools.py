"""Where runs are made: on this machine's cores, or on a Dask cluster."""

import logging
import threading
import time
import warnings
from collections.abc import Generator, Iterable, Iterator, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any, TypeAlias

from clique_actors.errors import InputError
from clique_actors.sweeps._jobs import Job
from clique_actors.sweeps._supervisor import perform
from clique_actors.usercode import Environment, environment, usable_cores

Finished: TypeAlias = Generator[tuple[Job, dict[str, Any]], None, None]

_CONNECT_SECONDS = 10


def on_local_cores(jobs: list[Job], contents: Mapping[str, bytes], cores: int | None) -> Finished:
    """Each thread only waits for its run's process."""
    stop, threads = threading.Event(), ThreadPoolExecutor(cores or usable_cores())
    try:
        futures = {
            threads.submit(
                perform, job, [contents[digest] for digest in job.files.values()], stop.is_set
            ): job
            for job in jobs
        }
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        stop.set()
        threads.shutdown(cancel_futures=True)


def _dask() -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install the extra `cluster`") from None
    return distributed


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client

    def environment(self, libraries: Iterable[str]) -> Environment:
        """That of one of the workers."""
        found: Environment = self._client.submit(environment, list(libraries), pure=False).result()
        return found

    def run(self, jobs: list[Job], contents: Mapping[str, bytes]) -> Finished:
        client = self._client
        # As tasks, files travel once, and are made again if the worker that held them dies.
        needed = {digest for job in jobs for digest in job.files.values()}
        files = {
            digest: client.submit(bytes, contents[digest], key=f"file-{digest}")
            for digest in needed
        }
        futures = {
            client.submit(
                _perform_in_dask,
                job,
                [files[digest] for digest in job.files.values()],
                pure=False,
            ): job
            for job in jobs
        }
        for future in _dask().as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except CancelledError:
                raise
            except Exception as error:  # whatever else Dask reports belongs to this run's row
                cause = f"the cluster failed: {type(error).__name__}: {error}"
                outcome = {"error": cause, "transient": True}
            yield futures[future], outcome


def _perform_in_dask(job: Job, contents: list[bytes]) -> dict[str, Any]:
    """Dask cannot stop a task, but it marks one whose client has gone."""
    worker = _dask().get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return perform(job, contents, lambda: task.state == "cancelled")


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    dask = _dask()
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with warnings.catch_warnings():
        # Where versions differ and that matters, `_failure` says so in one line.
        warnings.simplefilter("ignore", dask.versions.VersionMismatchWarning)
        with _client_of(address) as client:
            theirs = None
            try:
                theirs = client.sync(client.scheduler.versions)["packages"]["distributed"]
                _try_out(client)
                yield Cluster(client)
            except (InputError, MemoryError):
                raise
            except Exception as error:
                raise _failure(address, error, theirs) from None


def _client_of(address: str) -> Any:
    # A client that failed halfway would try to close itself, wait for that, and print a traceback.
    client_type = type("Client", (_dask().Client,), {"__del__": lambda _: None})
    try:
        return client_type(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: cannot reach a Dask scheduler there: {error}") from None
    except Exception as error:  # another version speaks another protocol, and may fail anywhere
        raise _failure(address, error, None) from None


def _try_out(client: Any) -> None:
    """A scheduler that cannot read this client's tasks may drop them in silence."""
    probe = client.submit(int, pure=False)
    deadline = time.monotonic() + _CONNECT_SECONDS
    while (
        not probe.done()
        and not client.sync(client.scheduler.get_task_status, keys=[probe.key])[probe.key]
    ):
        if time.monotonic() > deadline:
            raise TimeoutError("the scheduler takes no task")
        time.sleep(0.05)
    if probe.done():
        probe.result()


def _failure(address: str, error: Exception, theirs: str | None) -> InputError:
    ours, cause = _dask().__version__, f"{type(error).__name__}: {error}".partition("\n")[0][:200]
    if theirs == ours:
        return InputError(f"{address}: the cluster failed ({cause}); the finished runs are saved")
    return InputError(
        f"{address}: the scheduler has {f'version {theirs}' if theirs else 'another version'} of "
        f"Dask, and this machine has {ours}; install the same version on all machines ({cause})"
    )
