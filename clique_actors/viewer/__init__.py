"""The replay page, figures, and a trace as Perfetto reads it."""

from clique_actors.viewer._budget import Focus
from clique_actors.viewer._export import export
from clique_actors.viewer._inline import InlinePage, view
from clique_actors.viewer._look import Look

__all__ = [
    "Focus",
    "InlinePage",
    "Look",
    "export",
    "view",
]
