"""One worker's share of a run: how it travels there, how it runs, and what comes back."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, NamedTuple

import attrs

from clique_actors.errors import InputError, ProtocolError
from clique_actors.fabric import Observer, Peers, node_ranges
from clique_actors.runs._engine import Counts, OwnNodes
from clique_actors.runs._plan import Plan
from clique_actors.runs._protocols import find_protocol
from clique_actors.runs._workers.gatherer import Gatherer, to_first
from clique_actors.usercode import CannotTravel, pickled, unpickled

_SHARE = "the protocol, its parameters and its inputs"


class Ending(NamedTuple):
    """Of the whole run."""

    counts: Counts
    error: ProtocolError | None
    outputs: list[bytes | InputError]  # from each worker

    def unpacked_outputs(self) -> dict[int, Any]:
        """Raises the run's error instead, if it has one."""
        if self.error:
            raise self.error
        outputs = {}
        for part in self.outputs:
            if isinstance(part, InputError):
                raise part
            outputs.update(_unpacked(part, "the nodes' outputs"))
        return outputs


@attrs.frozen(eq=False)
class _Named:
    """Arrives as the protocol of this name, so that a user's file is loaded as it was here."""

    reference: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _load_quietly, (self.reference,)


def _load_quietly(reference: str) -> Any:
    """What the file prints has been shown once already."""
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        return find_protocol(reference).coroutine


def pack_share(plan: Plan, rank: int, size: int) -> bytes:
    entry, rules = plan.entry, plan.setup.rules
    coroutine = _Named(entry.reference) if entry.reference else entry.coroutine
    endowments = plan.setup.endowments(node_ranges(rules.n, size)[rank])
    return packed((coroutine, rules, endowments), _SHARE)


class Share:
    def __init__(self, nodes: OwnNodes, peers: Peers) -> None:
        self._peers = peers
        self.nodes = nodes

    @classmethod
    def unpack(cls, share: bytes, peers: Peers) -> "Share":
        coroutine, rules, endowments = _unpacked(share, _SHARE)
        for own in endowments:
            own.neighbors.flags.writeable = own.weights.flags.writeable = False
        return cls(OwnNodes(coroutine, rules, endowments, peers), peers)

    async def run(self, observer: Observer, *, is_observed: bool) -> Ending:
        """Only the first worker's observer hears anything, and only its ending has outputs."""
        peers, error = self._peers, None
        try:
            await self.nodes.run(Gatherer(observer, peers) if is_observed else Observer())
        except ProtocolError as failure:
            error = failure
        own: bytes | InputError
        try:
            own = packed({} if error else self.nodes.outputs, "the nodes' outputs")
        except InputError as refusal:
            own = refusal
        return Ending(self.nodes.counts(), error, to_first(own, peers))


def packed(value: object, what: str) -> bytes:
    with _between_workers(what):
        return pickled(value)


def _unpacked(value: bytes, what: str) -> Any:
    with _between_workers(what):
        return unpickled(value)


@contextmanager
def _between_workers(what: str) -> Iterator[None]:
    try:
        yield
    except CannotTravel as cause:
        raise InputError(
            f"{what} cannot travel between workers ({cause}); use values that can be pickled, or "
            "one worker"
        ) from None
