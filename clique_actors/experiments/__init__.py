"""Scenarios, running and verifying one, and replaying its trace."""

from clique_actors.experiments._replay import Verdict, audit, replay
from clique_actors.experiments._result import Result
from clique_actors.experiments._run import run, run_async

__all__ = ["Result", "Verdict", "audit", "replay", "run", "run_async"]
