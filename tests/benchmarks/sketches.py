"""Failure rates and sizes of the sketches, at n = 1,024 with words of 30 bits.

python -m tests.benchmarks.sketches
"""

import numpy as np

from clique_actors.sketches import Design, PeelingTable, Samplers
from tests.benchmarks.measure import row, table

N, WORD_BITS, TRIALS = 1024, 30, 2000


def measure(name, structure, count, *, recovers):
    """Each trial has fresh shared bits, and `count` random edges across one cut."""
    design = Design(structure, N, WORD_BITS, weighted=recovers)
    rng = np.random.default_rng(count)
    failures = false_edges = 0
    for _ in range(TRIALS):
        u, v = np.divmod(rng.choice(N * N // 4, count, replace=False), N // 2)
        edges = np.column_stack([rng.integers(2**WORD_BITS, size=count) * recovers, u, v + N // 2])
        sketcher = design.seeded(rng.bytes(design.seed_bits // 8))
        sketch = sketcher.encode(edges, np.ones(count, dtype=np.int64))
        status, found, _ = sketcher.decode(sketch) if recovers else sketcher.sample(sketch)
        failures += status == "failed"
        false_edges += len({*map(tuple, found.tolist())} - {*map(tuple, edges.tolist())})
    cells, width = design.shape
    sizes = (cells, cells * width * WORD_BITS, design.seed_bits)
    row(
        name,
        f"{count:,}",
        *(f"{size:,}" for size in sizes),
        f"{failures / TRIALS:.2%}",
        false_edges,
    )


if __name__ == "__main__":
    table("Structure", "Edges", "Cells", "Bits", "Shared bits", "Failed", "False edges")
    for count in (1, 2, 100, 5000):
        measure("one ℓ₀ sampler", Samplers.for_sampling(N), count, recovers=False)
    measure("three ℓ₀ samplers", Samplers.for_sampling(N, 3), 100, recovers=False)
    for name, structure in (("Lemma 4.3", Samplers), ("peeling table", PeelingTable)):
        for k in (4, 20, 160):
            measure(f"{name}, k = {k}", structure.for_recovery(N, k), k, recovers=True)
