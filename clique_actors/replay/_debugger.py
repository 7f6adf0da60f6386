"""pdb, kept to the protocol's own code."""

import inspect
import pdb
from collections.abc import Callable
from types import FrameType
from typing import Any

from clique_actors.authorship import Author, author_of
from clique_actors.fabric import definition_site


class NodeDebugger(pdb.Pdb):
    """After `set_trace`, stops at the next line that the node runs."""

    def __init__(self, coroutine: Callable[..., Any]) -> None:
        super().__init__(nosigint=True)
        self._protocol_file = definition_site(coroutine).file
        self._arrived = False

    def stop_here(self, frame: FrameType) -> bool:
        if not self._arrived and not frame.f_code.co_flags & inspect.CO_COROUTINE:
            return False
        return self._is_protocol_code(frame) and super().stop_here(frame)

    def _is_protocol_code(self, frame: FrameType | None) -> bool:
        """Whether the protocol called this frame, other than through the fabric."""
        while frame is not None:
            if frame.f_code.co_filename == self._protocol_file:
                return True
            if author_of(frame.f_code.co_filename) is Author.EMULATOR:
                return False
            frame = frame.f_back
        return False

    def user_line(self, frame: FrameType) -> None:
        self._arrived = True
        super().user_line(frame)

    # Resuming a coroutine looks like a call and an exception, before its inbox is assigned.
    def user_call(self, frame: FrameType, argument_list: None) -> None:
        if self._arrived:
            super().user_call(frame, argument_list)

    def user_exception(self, frame: FrameType, exc_info: Any) -> None:
        if self._arrived:
            super().user_exception(frame, exc_info)

    def user_return(self, frame: FrameType, return_value: Any) -> None:
        # A node may return on the very line on which it woke, and then this is the last chance.
        if self._arrived or not self._is_protocol_code(frame.f_back):
            super().user_return(frame, return_value)
