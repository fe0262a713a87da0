"""Random numbers for the kernel: xoshiro128+ (Blackman and Vigna) in each vector lane.

A stream is made afresh from a 64-bit key for each ensemble and frame, so that results do not
depend on which thread does the work. Normals come from the Box-Muller transform. They are within
about 1e-5 of exact ones, and reach 6.5 standard deviations.
"""

from typing import Any

import numpy as np

from fieldfilter.base.compilation import inlined
from fieldfilter.paper.simd.vector_math import diagonal_cos_sin, log
from fieldfilter.paper.simd.vectors import LANES, load, reinterpret, sqrt, store, to_floats

STREAM_WORDS = 4 * LANES
_SIGN_BIT = 1 << 31


@inlined
def open_stream(key: np.uint64, words: np.ndarray) -> Any:
    """Expand `key` by SplitMix64, with `words` as scratch space."""
    for index in range(0, STREAM_WORDS, 2):
        key += np.uint64(0x9E3779B97F4A7C15)
        mixed = (key ^ (key >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        mixed ^= mixed >> np.uint64(31)
        words[index], words[index + 1] = mixed, mixed >> np.uint64(32)
    return load(words, 0), load(words, LANES), load(words, 2 * LANES), load(words, 3 * LANES)


@inlined
def _draw(stream: Any) -> tuple[Any, Any]:
    a, b, c, d = stream
    c_a, d_b = c ^ a, d ^ b
    return a + d, (a ^ d_b, b ^ c_a, c_a ^ (b << 9), (d_b << 11) | (d_b >> 21))


@inlined
def fill_uniform(stream: Any, out: np.ndarray) -> Any:
    """Fill `out`, a whole number of vectors, from [0, 1). Returns the advanced stream."""
    for offset in range(0, out.size, LANES):
        bits, stream = _draw(stream)
        store(out, offset, to_floats(bits >> 8) * 2.0**-24)
    return stream


@inlined
def fill_normal(stream: Any, sd: float, out: np.ndarray) -> Any:
    """Fill `out`, a multiple of four vectors, with normals. Returns the advanced stream."""
    # Three short loops: one long one runs out of registers and waits on its own results.
    for at in range(0, out.size, 4 * LANES):
        for radius_at in (at, at + 2 * LANES):
            bits, stream = _draw(stream)
            store(out, radius_at, to_floats((bits >> 1) | 1))
        bits, stream = _draw(stream)  # a direction needs only 16 bits
        store(out, at + LANES, reinterpret(bits))
        store(out, at + 3 * LANES, reinterpret(bits << 16))
    for at in range(0, out.size, 2 * LANES):
        store(out, at, log(load(out, at), 31, -(sd**2)))
    for at in range(0, out.size, 2 * LANES):
        radius, bits = sqrt(load(out, at)), reinterpret(load(out, at + LANES))
        # Two bits pick the quadrant, and the rest the angle from its diagonal.
        cos, sin = diagonal_cos_sin(to_floats(bits << 2))
        x, y = reinterpret(radius * (cos - sin)), reinterpret(radius * (cos + sin))
        store(out, at, reinterpret(x ^ (bits & _SIGN_BIT)))
        store(out, at + LANES, reinterpret(y ^ ((bits << 1) & _SIGN_BIT)))
    return stream
