"""Every primitive is tried at each n from 1 to 70, and at 1,000 and 1,024."""

import numpy as np
import pytest

from tests.support import proven_run


def sizes(every, quick, medium):
    """Each try starts a process for its lone nodes, so only a few sizes are quick."""

    def marks(n):
        return [] if n in quick else [pytest.mark.medium if n in medium else pytest.mark.slow]

    return pytest.mark.parametrize("n", [pytest.param(n, marks=marks(n)) for n in every])


_EVERY = [*range(1, 71), 1000, 1024]
every_size = sizes(_EVERY, quick=(1, 25), medium=(2, 3, 7, 70))
every_costly_size = sizes(_EVERY, quick=(1, 25), medium=(2, 3, 7))


def trials(n, count=3):
    """Seeded generators, with the number of the trial."""
    return [(trial, np.random.default_rng([n, trial])) for trial in range(count)]


def in_step(protocol, inputs, folder, model="ncc", graph=None, **params):
    """Outputs of a proven run, in which all nodes must finish in the same round."""

    async def timed(node):
        return await protocol(node, **params), node.round

    graph = graph or f"empty:n={len(inputs)}"
    result = proven_run(timed, graph, folder, model=model, inputs=inputs)
    outputs, rounds = zip(*result.outputs, strict=True)
    assert set(rounds) == {result.rounds}
    return list(outputs)


def partition(n, kind, rng):
    """A leader for each node: one giant set, all singletons, uneven sets, or outside leaders."""
    if kind == 0:
        return [int(rng.integers(n))] * n
    if kind == 1:
        return list(range(n))
    names = rng.permutation(n)
    leaders = names[np.minimum(rng.zipf(1.4, n) - 1, n - 1)].tolist()
    if kind == 2:
        return [node if node in leaders else leader for node, leader in enumerate(leaders)]
    return [leader if rng.random() < 0.8 else None for leader in leaders]


def sorted_shares(given):
    """What sorting should give each node: its stretch of the keys, its ranks, and the load."""
    ordered = sorted(tuple(key) for own in given for key in own.tolist())
    firsts = {key: place for place, key in reversed(list(enumerate(ordered)))}
    load = max(map(len, given))
    return [
        (ordered[i * load : (i + 1) * load], [firsts[tuple(key)] for key in own.tolist()], load)
        for i, own in enumerate(given)
    ]
