"""A node's structlog logger, which no global configuration of structlog can alter."""

import logging
import sys
from collections.abc import Callable, Mapping
from typing import Any

import structlog
from structlog.typing import EventDict, FilteringBoundLogger

from clique_actors.fabric._rounds.observer import Observer

_Logger = structlog.make_filtering_bound_logger(logging.NOTSET)


def _drop(_: object, level: str, fields: EventDict) -> EventDict:
    raise structlog.DropEvent


# Below its level, a method is an empty function.
_Silent = structlog.make_filtering_bound_logger(logging.CRITICAL)


def node_logger(place: Callable[[], Mapping[str, Any]], observer: Observer) -> FilteringBoundLogger:
    """`place` is asked at each event, so that a logger kept across rounds stays right."""
    if not observer.keeps_events:
        return _Silent(None, processors=[_drop], context={})  # type: ignore[call-arg]

    def deliver(_: object, level: str, fields: EventDict) -> EventDict:
        if fields.pop("exc_info", None):
            fields["exception"] = repr(sys.exception())
        event = {**place(), "level": level, "event": fields.pop("event", None)}
        for key, value in fields.items():
            event[f"{key}_" if key in event or key == "type" else key] = value
        observer.logged(event)
        raise structlog.DropEvent

    return _Logger(None, processors=[deliver], context={})  # type: ignore[call-arg]
