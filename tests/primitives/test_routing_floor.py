"""A result sets the rounds of routing against the fewest that the loads allow."""

import numpy as np
import pytest

from clique_actors import run
from clique_actors.primitives import clique, ncc, rest
from tests.support import span


def floor_of(protocol, n=17, **choices):
    result = run(protocol, f"empty:n={n}", **choices)
    return result.routing_rounds, result.fewest_routing_rounds, result


@pytest.mark.parametrize("strategy", ["direct", "auto", "lenzen", "frugal"])
@pytest.mark.parametrize(("records", "fewest"), [(1, 1), (16, 1), (17, 2), (40, 3)])
def test_a_sender_needs_all_its_links(strategy, records, fewest):
    async def to_the_next(node):
        await rest(node, 2)
        await clique.route(node, (node.id + 1) % node.n, np.arange(records), strategy=strategy)

    taken, floor, result = floor_of(to_the_next)
    assert (taken, floor) == (result.rounds - 2, fewest)


def test_so_does_a_receiver_and_what_stays_at_home_is_free():
    async def to_zero(node):
        await clique.route(node, 0, np.arange(5 if node.id else 500))

    assert floor_of(to_zero)[1] == 5
    assert floor_of(to_zero, model={"link_capacity": 2})[1] == 3


def test_routes_in_a_row_add_up_and_routes_side_by_side_do_not():
    async def twice(node):
        half = range(8) if node.id < 8 else range(8, 17)
        for _ in range(2):
            to = half[(half.index(node.id) + 1) % len(half)]
            await clique.route(node, to, np.arange(20), strategy="direct", group=half)

    taken, fewest, result = floor_of(twice)
    assert (taken, fewest) == (span(result, "route")[0], 4)


def test_in_ncc_the_capacity_is_the_limit():
    async def to_zero(node):
        await ncc.route(node, 0, np.arange(2))

    taken, fewest, result = floor_of(to_zero, n=40, model={"name": "ncc", "node_capacity": 8})
    assert (taken, fewest) == (result.rounds, 10)


def test_the_summary_has_the_line_only_if_something_was_routed(clique):
    routed = clique("run", "--protocol", "lenzen-route", "--graph", "empty:n=16").out
    assert "routing    13 rounds, for loads that need at least " in routed
    assert "routing" not in clique("run", "--protocol", "boruvka-mst", "--graph", "karate").out
