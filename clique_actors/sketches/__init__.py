"""Hashing, samplers and sparse recovery. All is pure: no message is sent from here."""

from clique_actors.sketches._hashing import PolynomialHashes
from clique_actors.sketches._sketcher import Decoded, Design, Sketcher, incidence_signs
from clique_actors.sketches._structures import PeelingTable, Samplers

__all__ = [
    "Decoded",
    "Design",
    "PeelingTable",
    "PolynomialHashes",
    "Samplers",
    "Sketcher",
    "incidence_signs",
]
