"""The shipped protocols. Users reach them by their catalogue names."""

from clique_actors.protocols._lotker import Clusters, lotker_phases

__all__ = ["Clusters", "lotker_phases"]
