"""Theorems 2.1 and 1.1."""

from functools import partial

import numpy as np

from clique_actors.fabric import Node
from clique_actors.primitives._edges import Edges, own_edges
from clique_actors.primitives.clique._courier import Courier
from clique_actors.primitives.clique._graphs import tell_ends
from clique_actors.protocols._logstar.connectivity import single_forest, solve_instances
from clique_actors.protocols._logstar.constants import Constants
from clique_actors.protocols._sampling import Preset, kkt_forest, require_positive


async def logstar_forest(
    node: Node,
    *,
    constants: Preset = "practical",
    first_x: int | None = None,
    sketches: float | None = None,
    rows: float | None = None,
    small: float | None = None,
) -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    chosen = Constants.of(constants, first_x=first_x, sketches=sketches, rows=rows, small=small)
    courier = Courier(node)
    leader = await single_forest(courier, own_edges(node), chosen, is_answer=True)
    return (await tell_ends(courier, leader.forest if leader else Edges.none())).pairs()


async def logstar_mst(
    node: Node,
    *,
    constants: Preset = "practical",
    first_x: int | None = None,
    sketches: float | None = None,
    rows: float | None = None,
    small: float | None = None,
    p: float | None = None,
) -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    require_positive(p=p)
    chosen = Constants.of(constants, first_x=first_x, sketches=sketches, rows=rows, small=small)
    courier = Courier(node)
    solve = partial(solve_instances, courier, chosen)
    found = await kkt_forest(courier, own_edges(node), solve, np.arange(node.n), p)
    return (await tell_ends(courier, found)).pairs()
