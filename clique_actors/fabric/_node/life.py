"""A node's first task, from its start to its return or its error."""

import inspect
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from trio.lowlevel import current_task

from clique_actors.errors import lacks_memory
from clique_actors.fabric._diagnosis.blame import (
    note_dropped_coroutine,
    note_exception,
    note_forgotten_await,
)
from clique_actors.fabric._diagnosis.diagnosis import Stopped
from clique_actors.fabric._diagnosis.tasks import current_span, find_leaf, first_leaf
from clique_actors.fabric._node.actor import Actor
from clique_actors.fabric._node.node import Node
from clique_actors.fabric._node.state import NodeState
from clique_actors.fabric._rounds.interpreter import on_dropped_coroutine
from clique_actors.fabric._rounds.memory import release_reserve


async def perform(state: NodeState, protocol: Callable[[Node], Awaitable[Any]]) -> None:
    """Whatever the protocol raises is noted for the conductor, and only Ctrl-C gets out."""
    stage = state.stage
    state.task = current_task()
    current_span.set(stage.ledger.root)
    on_dropped_coroutine.set(partial(note_dropped_coroutine, state))
    try:
        if not stage.over:
            _note_return(state, await protocol(Actor(state)))
    except BaseException as exception:
        if lacks_memory(exception):
            release_reserve()
            stage.over = stage.out_of_memory = True
        elif interrupt := find_leaf(exception, (KeyboardInterrupt,)):
            stage.over = True  # or the other nodes would run on, and the round would end
            raise interrupt from None
        if not stage.over and not find_leaf(exception, (Stopped, GeneratorExit)):
            note_exception(state, first_leaf(exception))
    finally:
        note_forgotten_await(state)
        state.task = None
        stage.mailboxes.close(state.id)


def _note_return(state: NodeState, output: Any) -> None:
    if inspect.iscoroutine(output):
        note_forgotten_await(state)
        note_dropped_coroutine(state, output.__name__, state.stage.protocol_site)
        output.close()
    state.stage.returns[state.id] = output
