"""An emulator for the Congested Clique and the Node Congested Clique."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from clique_actors._errors import CliqueError, InputError, ProtocolError
    from clique_actors.experiments import Result, Verdict, audit, replay, run, run_async
    from clique_actors.fabric import Inbox, Model, Node
    from clique_actors.graphs import Graph, load_graph

__all__ = [
    "CliqueError",
    "Graph",
    "Inbox",
    "InputError",
    "Model",
    "Node",
    "ProtocolError",
    "Result",
    "Verdict",
    "audit",
    "load_graph",
    "replay",
    "run",
    "run_async",
]

if not TYPE_CHECKING:
    # Names load on first use, so that `clique --help` waits for neither NumPy nor trio.
    def __getattr__(name: str) -> object:
        if name in __all__:
            for home in ("_errors", "graphs", "fabric", "experiments"):
                module = import_module(f"{__name__}.{home}")
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
