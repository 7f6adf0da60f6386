"""Theorems 2.1 and 1.1."""

from functools import partial

from clique_actors import Node, protocol
from clique_actors.primitives import ALL_LINKS, Edges, clique, own_edges
from clique_actors.primitives.clique import Courier
from clique_actors.protocols._logstar.connectivity import single_forest, solve_instances
from clique_actors.protocols._logstar.constants import (
    Constants,
    FirstX,
    RandomEdges,
    Rows,
    Sketches,
    Small,
)
from clique_actors.protocols._sampling import (
    Preset,
    Reduction,
    SamplingProbability,
    kkt_forest,
    sorting_of,
)


@protocol(
    problem="forest",
    rounds="O(log* n)",
    summary="Ghaffari and Parter: components merge by sketches and by random edges",
    revision=3,
)
async def logstar_forest(
    node: Node,
    *,
    constants: Preset = "practical",
    first_x: FirstX = None,
    sketches: Sketches = None,
    rows: Rows = None,
    small: Small = None,
    random_edges: RandomEdges = None,
) -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    chosen = Constants.of(
        constants,
        first_x=first_x,
        sketches=sketches,
        rows=rows,
        small=small,
        random_edges=random_edges,
    )
    courier = Courier(node)
    leader = await single_forest(courier, own_edges(node), chosen, is_answer=True)
    return (await clique.tell_forest(courier, leader.forest if leader else Edges.none())).pairs()


@protocol(
    problem="mst",
    rounds="O(log* n)",
    summary="Ghaffari and Parter: KKT sampling, then √n instances at once",
    revision=3,
    needs=[ALL_LINKS],
)
async def logstar_mst(
    node: Node,
    *,
    constants: Preset = "practical",
    first_x: FirstX = None,
    sketches: Sketches = None,
    rows: Rows = None,
    small: Small = None,
    random_edges: RandomEdges = None,
    p: SamplingProbability = None,
) -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    chosen = Constants.of(
        constants,
        first_x=first_x,
        sketches=sketches,
        rows=rows,
        small=small,
        random_edges=random_edges,
    )
    courier = Courier(node)
    solve = partial(solve_instances, courier, chosen)
    found = await kkt_forest(Reduction(courier, solve, sorting_of(constants)), own_edges(node), p)
    return (await clique.tell_forest(courier, found)).pairs()
