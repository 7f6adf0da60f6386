"""A node's sends. They are only noted here, and `Post` checks a whole round's at once."""

from __future__ import annotations

from types import FrameType
from typing import TYPE_CHECKING, Any

from clique_actors.fabric._diagnosis.blame import stop_here
from clique_actors.fabric._diagnosis.diagnosis import Diagnosis
from clique_actors.fabric._diagnosis.tasks import current_span
from clique_actors.fabric._node.state import NodeState
from clique_actors.fabric._wire.post import EVERYONE, as_batch

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def note_send(state: NodeState, to: Any, words: Any, mark: int, caller: FrameType) -> None:
    """`mark` is that of the message's layout, or 0 for bare words."""
    if not state.calls:
        state.stage.senders.append(state.id)
    if type(words) is not tuple:
        state.stage.has_batches = True
    state.calls += (to, words, mark + current_span.get().number, caller.f_code, caller.f_lasti)


def note_batch(
    state: NodeState, to: ArrayLike, words: ArrayLike, mark: int, caller: FrameType
) -> None:
    batch = as_batch(to, words)
    if isinstance(batch, Diagnosis):
        stop_here(state, batch)
    if len(batch[0]):
        note_send(state, batch[0], batch[1], mark, caller)


def note_broadcast(state: NodeState, words: tuple[Any, ...], mark: int, caller: FrameType) -> None:
    if not state.stage.model.follows_edges:
        note_send(state, EVERYONE, words, mark, caller)
        return
    for to in (*state.neighbors.tolist(), state.id):
        note_send(state, to, words, mark, caller)
