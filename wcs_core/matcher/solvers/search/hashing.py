"""Hashes and random numbers that kernels can use, from SplitMix64 (Steele, Lea and Flood, 2014)."""

from typing import Any

import numpy as np

from wcs_core.matcher.solvers.compiled import inner_kernel
from wcs_core.support.arrays import FloatArray, Hashes, IntArray


@inner_kernel
def scramble(bits: Any) -> Any:
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def hashed(values: Hashes | IntArray | FloatArray) -> Hashes:
    """Scramble the bits of each value."""
    plain = getattr(scramble, "py_func", scramble)  # It is plain under NUMBA_DISABLE_JIT.
    hashes: Hashes = plain(np.ascontiguousarray(values).view(np.uint64))
    return hashes


@inner_kernel
def uniform(counter: int) -> float:
    """A number in (0, 1) that looks random, and depends on `counter` alone."""
    return (np.int64(scramble(np.uint64(counter)) >> np.uint64(12)) + 0.5) * 2.0**-52


@inner_kernel
def next_uniform(counter: IntArray) -> float:
    """Advance a counter, which is an array of one, and return its number."""
    counter[0] += 1
    return uniform(counter[0])


def draw_counter(rng: np.random.Generator) -> int:
    """Where a kernel's random numbers begin."""
    return int(rng.integers(2**60))
