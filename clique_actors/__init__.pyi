# For type checkers and editors. When the package runs, each name loads on first use.
from clique_actors.errors import CliqueError, InputError, ProtocolError, WorkerError
from clique_actors.fabric import (
    Channel,
    Check,
    Inbox,
    Model,
    Need,
    Node,
    NodeId,
    Parameter,
    SpanCost,
    Wide,
    protocol,
)
from clique_actors.graphs import Graph, load_graph
from clique_actors.replay import Verdict, audit, replay
from clique_actors.runs import Result, run, run_async
from clique_actors.sweeps import sweep
from clique_actors.tracing import TraceTables, load_trace
from clique_actors.viewer import InlinePage, view

__version__: str

__all__ = [
    "Channel",
    "Check",
    "CliqueError",
    "Graph",
    "Inbox",
    "InlinePage",
    "InputError",
    "Model",
    "Need",
    "Node",
    "NodeId",
    "Parameter",
    "ProtocolError",
    "Result",
    "SpanCost",
    "TraceTables",
    "Verdict",
    "Wide",
    "WorkerError",
    "audit",
    "load_graph",
    "load_trace",
    "protocol",
    "replay",
    "run",
    "run_async",
    "sweep",
    "view",
]
