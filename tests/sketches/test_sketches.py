from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clique_actors.sketches import Design, PeelingTable, PolynomialHashes, Samplers, incidence_signs

PRIME = 2**61 - 1


@given(
    st.integers(1, 200),
    st.lists(st.integers(0, PRIME - 1) | st.just(PRIME - 1), max_size=5),
    st.sampled_from([None, PRIME - 1]),
)
def test_hashes_are_the_polynomials_that_big_integers_give(independence, points, coefficient):
    seed = np.random.default_rng(independence).bytes(16 * independence)
    if coefficient:
        seed = coefficient.to_bytes(8, "little") * 2 * independence
    coefficients = np.frombuffer(seed, "<u8").reshape(-1, 2).T.tolist()
    expected = [
        [sum(c * x**i for i, c in enumerate(cs)) % PRIME for cs in coefficients] for x in points
    ]
    hashes = PolynomialHashes(seed, independence, 2)
    for copies in (1, 300):  # plain Python hashes a few points, and NumPy more
        assert hashes(np.array(points * copies, np.int64)).tolist() == expected * copies


def test_sampling_has_its_probability():
    hashes = PolynomialHashes(np.random.default_rng(0).bytes(80), 10)
    assert 900 < hashes.sample(np.arange(10_000), 0.1).sum() < 1100
    assert hashes.sample(np.arange(99), 3).all()


def random_edges(n, word_bits, count, rng):
    pairs = {tuple(sorted(rng.choice(n, 2, replace=False).tolist())) for _ in range(count)}
    widest = 2**word_bits - 1
    weights = [widest, -widest, 0, *rng.integers(-widest, widest, len(pairs)).tolist()]
    return np.array([(w, *pair) for w, pair in zip(weights, pairs, strict=False)]).reshape(-1, 3)


def seeded(design, rng):
    return design.seeded(rng.bytes(design.seed_bits // 8))


@pytest.mark.parametrize("structure", [PeelingTable, Samplers])
@pytest.mark.parametrize(
    ("n", "word_bits"), [(2, 16), (40, 63), (1024, 30), (10**6, 60), (10**6, 63)]
)
def test_recovery_is_exact_or_says_that_it_failed(structure, n, word_bits):
    rng = np.random.default_rng(n)
    design = Design(structure.for_recovery(n, 20), n, word_bits)
    statuses = Counter()
    for count in [1, 5, 20, 20, 20, 900]:
        sketcher, edges = seeded(design, rng), random_edges(n, word_bits, count, rng)
        signs = rng.choice([-1, 1], len(edges))
        sketch = sketcher.encode(edges, signs)
        assert sketch.shape == design.shape
        assert 0 <= sketch.min() <= sketch.max() < 2**word_bits
        status, found, found_signs = sketcher.decode(sketch)
        given, got = (
            {*map(tuple, np.column_stack(x).tolist())}
            for x in ((edges, signs), (found, found_signs))
        )
        assert got == given if status == "edges" else got < given
        statuses[status] += 1
    assert statuses["edges"] >= 5
    assert statuses["failed"] == (n > 2)


def test_summing_neighbourhoods_leaves_the_cut():
    rng = np.random.default_rng(0)
    edges = random_edges(12, 16, 40, rng)
    design = Design(PeelingTable.for_recovery(12, 40), 12, 16)
    sketcher = seeded(design, rng)
    own = [edges[(edges[:, 1:] == node).any(axis=1)] for node in range(12)]
    sketches = [sketcher.encode(e, incidence_signs(node, e)) for node, e in enumerate(own)]
    cut = edges[(edges[:, 1:] < 5).sum(axis=1) == 1]
    assert sorted(sketcher.decode(sum(sketches[:5]) % design.modulus).edges.tolist()) == sorted(
        cut.tolist()
    )
    assert sketcher.decode(sum(sketches) % design.modulus).status == "empty"
    assert sketcher.sample(sum(sketches) % design.modulus).status == "empty"


def test_the_sampler_mostly_succeeds_and_favours_no_edge():
    rng = np.random.default_rng(1)
    edges = np.array([(0, 0, v) for v in range(1, 7)])
    design = Design(Samplers.for_sampling(64), 64, 18, weighted=False)
    drawn = Counter()
    for _ in range(600):
        sketcher = seeded(design, rng)
        drawn.update(sketcher.sample(sketcher.encode(edges, np.ones(6, int))).edges[:, 2].tolist())
    assert set(drawn) == set(range(1, 7))
    assert 55 < min(drawn.values()) <= max(drawn.values()) < 110


def test_three_edges_that_sum_like_one_are_not_mistaken_for_it():
    # The keys add up to that of the edge 0-3, so only the fingerprint can tell.
    edges, signs = np.array([(0, 0, 2), (0, 0, 5), (0, 0, 4)]), np.array([1, 1, -1])
    design = Design(Samplers(parts=1, levels=1, independence=2), 8, 16)
    for seed in range(50):
        sketcher = seeded(design, np.random.default_rng(seed))
        assert sketcher.sample(sketcher.encode(edges, signs)).status == "failed"


@pytest.mark.parametrize("n", [1, 2, 40, 41, 1024, 2**20])
def test_the_chance_of_a_false_edge_is_small_at_every_width(n):
    for word_bits in range(16, 64):
        assert Design(PeelingTable.for_recovery(n, 1), n, word_bits).false_edge_chance <= 2**-43


def test_a_point_outside_the_field_hashes_alike_alone_and_among_many():
    hashes = PolynomialHashes(np.random.default_rng(0).bytes(80), 10)
    for point in (-5, 2**63 - 1):
        assert hashes(np.array([point])).item() == hashes(np.full(100, point))[0].item()
