"""A minimum spanning forest by one step of sampling, short enough to follow round by round."""

import numpy as np

from clique_actors import Node
from clique_actors.primitives import clique, log_edges, minimum_forest, own_edges, own_half


async def sample_and_filter(node: Node, *, p: float = 0.5) -> list[tuple[int, int]]:
    """Each edge is sampled with probability p. Each node returns its own forest edges."""
    edges = own_half(node, own_edges(node))
    with node.span("sample", "One end of each edge flips a coin, and node 0 gathers the sample."):
        sampled = edges[node.rng.random(len(edges)) < p]
        log_edges(node, "sampled-edges", sampled, depth=1)
        sample = await clique.gather(node, sampled)
        forest = sample[minimum_forest(sample)]
        log_edges(node, "forest-edges", forest, depth=1)
    with node.span("f-light", "All learn F, the sample's forest, and drop their heavy edges."):
        forest = await clique.announce(node, forest)
        light = edges[clique.is_light(node, edges, forest, np.arange(node.n))]
        log_edges(node, "f-light-edges", light)
    with node.span("finish", "All learn the light edges, whose forest is that of the whole graph."):
        left = await clique.announce(node, light)
        answer = left[minimum_forest(left)].at(node.id)
        log_edges(node, "forest-edges", answer)
    return answer.pairs()
