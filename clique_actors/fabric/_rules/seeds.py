"""Independent random streams from one seed."""

import hashlib

import numpy as np

from clique_actors.arrays import Ints


def derived_seed(seed: int, purpose: object) -> int:
    # Hashed, because a generator shows what seeded it, and that would be free shared bits.
    return int.from_bytes(hashlib.sha256(f"{seed}/{purpose}".encode()).digest())


def derived_rng(seed: int, purpose: object) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(derived_seed(seed, purpose)))


def random_order(seed: int, purpose: object, n: int) -> Ints:
    """A permutation of 0 to n - 1. It comes from raw bits, which are the same in every NumPy."""
    return derived_rng(seed, purpose).bit_generator.random_raw(n).argsort(kind="stable")
