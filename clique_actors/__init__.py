"""An emulator for the Congested Clique and the Node Congested Clique."""

import sys

from clique_actors._lazy import LazyPackage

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

sys.modules[__name__].__class__ = LazyPackage
