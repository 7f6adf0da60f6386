"""Known weights of public benchmark files."""

import pytest

from clique_actors import run
from tests.support import real_graph

SMALL = [
    "algs4/tinyEWG.txt",
    "stanford/input_random_17_100.txt",
    *(f"tsplib/{name}.tsp" for name in ("gr17", "ulysses22", "bays29", "att48", "berlin52")),
]
MEDIUM = ["algs4/mediumEWG.txt", "tsplib/a280.tsp"]


def cases(protocols, quick, slow):
    return [
        pytest.param(protocol, name, marks=[pytest.mark.slow] * (name in slow))
        for protocol in protocols
        for name in quick + slow
    ]


@pytest.mark.parametrize(
    ("protocol", "name"),
    [
        *cases(["gather-mst", "boruvka-mst", "lotker-mst"], SMALL + MEDIUM, ["tsplib/dsj1000.tsp"]),
        *cases(["ncc-kkt-mst"], SMALL[:2], [*MEDIUM, "tsplib/berlin52.tsp"]),
        *cases(["korhonen-mst", "constant-mst"], SMALL, [*MEDIUM, "tsplib/dsj1000.tsp"]),
        *cases(["boruvka-mst"], [], ["algs4/10000EWG.txt.gz"]),
    ],
)
def test_weight(protocol, name):
    path, answer = real_graph(name)
    result = run(protocol, path)
    assert (result.verified, result.weight) == (True, answer["weight"])
