"""The shipped protocols. Users reach them by their catalogue names."""

from importlib import import_module
from typing import TYPE_CHECKING

from clique_actors.protocols._catalogue import CATALOGUE as CATALOGUE
from clique_actors.protocols._catalogue import load_shipped as load_shipped

if TYPE_CHECKING:
    from clique_actors.primitives.ncc import Decomposition
    from clique_actors.protocols._conditions import CONDITIONS as CONDITIONS
    from clique_actors.protocols._conditions import conditions_of as conditions_of
    from clique_actors.protocols._lotker import Clusters, lotker_phases
    from clique_actors.protocols._ncc.kkt import ncc_boruvka, ncc_f_light
    from clique_actors.protocols._solving import solve

__all__ = ["Clusters", "Decomposition", "lotker_phases", "ncc_boruvka", "ncc_f_light", "solve"]

_HOMES = {
    "CONDITIONS": "._conditions",
    "Clusters": "._lotker",
    "Decomposition": "..primitives.ncc",
    "conditions_of": "._conditions",
    "lotker_phases": "._lotker",
    "ncc_boruvka": "._ncc.kkt",
    "ncc_f_light": "._ncc.kkt",
    "solve": "._solving",
}

if not TYPE_CHECKING:
    # Names load on first use, so that a run imports no protocol but its own.
    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(import_module(_HOMES[name], __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
