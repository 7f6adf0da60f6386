"""Traces: their lines, writing and reading them, their tables, and the audit."""

from clique_actors.tracing._audit import Recount, require_messages
from clique_actors.tracing._lines import (
    LEVELS,
    Header,
    Line,
    Round,
    library_versions,
    pack_error,
)
from clique_actors.tracing._loads import RoundLoads
from clique_actors.tracing._marks import pack_layout
from clique_actors.tracing._reader import Trace, open_trace
from clique_actors.tracing._recorder import Recorder
from clique_actors.tracing._tables import TraceTables, load_trace
from clique_actors.tracing._values import nests_deeper_than, plain
from clique_actors.tracing._writer import TraceWriter

__all__ = [
    "LEVELS",
    "Header",
    "Line",
    "Recorder",
    "Recount",
    "Round",
    "RoundLoads",
    "Trace",
    "TraceTables",
    "TraceWriter",
    "library_versions",
    "load_trace",
    "nests_deeper_than",
    "open_trace",
    "pack_error",
    "pack_layout",
    "plain",
    "require_messages",
]
