"""Holds a trace to account: by running it again, whole or node by node, or by an audit."""

from clique_actors.replay._alone import RUNS_HASH_SEED, Isolation
from clique_actors.replay._audit import audit
from clique_actors.replay._plans import Nodes, ids_of
from clique_actors.replay._replay import replay, replay_here, replay_with
from clique_actors.replay._verdict import Verdict

__all__ = [
    "RUNS_HASH_SEED",
    "Isolation",
    "Nodes",
    "Verdict",
    "audit",
    "ids_of",
    "replay",
    "replay_here",
    "replay_with",
]
