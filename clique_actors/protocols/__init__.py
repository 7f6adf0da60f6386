"""The shipped protocols. Users reach them by their catalogue names."""

from clique_actors.primitives.ncc._boruvka import Decomposition
from clique_actors.protocols._lotker import Clusters, lotker_phases
from clique_actors.protocols._ncc.kkt import ncc_boruvka, ncc_f_light

__all__ = ["Clusters", "Decomposition", "lotker_phases", "ncc_boruvka", "ncc_f_light"]
