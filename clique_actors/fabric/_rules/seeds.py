"""Independent random streams from one seed."""

import hashlib

import numpy as np


def derived_seed(seed: int, purpose: object) -> int:
    # Hashed, because a generator shows what seeded it, and that would be free shared bits.
    return int.from_bytes(hashlib.sha256(f"{seed}/{purpose}".encode()).digest())


def derived_rng(seed: int, purpose: object) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(derived_seed(seed, purpose)))
