"""The parts of one SIR step, on vectors. `kernel.py` puts them together."""

import numpy as np

from fieldfilter.base.compilation import inlined
from fieldfilter.paper.nested.folding import Dynamics
from fieldfilter.paper.simd.vector_math import LOG2_E, cos_sin, exp2, sigmoid
from fieldfilter.paper.simd.vectors import LANES, lane_max, lane_sum, load, splat, store

TILE = 4  # particles whose sums share the registers, and each load of W
_NEGLIGIBLE = 1e-9  # a weight that cannot change a float32 mean


@inlined
def wave_input(dynamics: Dynamics, wave: np.ndarray, time: float, out: np.ndarray) -> None:
    """The forcing times the step ratio. Whole turns go in float64, so long runs keep the phase."""
    out[:] = 0
    for node in range(dynamics.r.size):
        turns = wave[1] * dynamics.r[node] - wave[2] * time
        out[dynamics.slots[node]] = turns - np.rint(turns)
    for offset in range(0, out.size, LANES):
        store(out, offset, cos_sin(load(out, offset))[0] * (wave[0] * dynamics.step_ratio))


@inlined
def euler_step(
    dynamics: Dynamics,
    drive: np.ndarray,
    source: np.ndarray,
    count: int,
    tile: np.ndarray,
    out: np.ndarray,
) -> None:
    """Step the first `count` rows of `source`, rounded up to a tile, into `out`."""
    width, keep = out.shape[1], np.float32(1 - dynamics.step_ratio)
    half, rates, sums = width // 2, tile[0], tile[1]
    for first in range(0, count * width, TILE * width):
        for offset in range(0, TILE * width, LANES):
            u = load(source, first + offset)
            store(rates, offset, sigmoid(u, dynamics.slope, dynamics.threshold))
        for offset in range(0, half, LANES):
            for row in range(TILE):
                at = row * width + offset
                left = load(rates, at)
                right = load(rates, at + half) * load(dynamics.live, offset + half)
                store(rates, at, left + right)
                store(rates, at + half, left - right)
        for block in range(width // LANES):
            offset = block * LANES
            a = b = c = d = splat(0.0)
            for part in range(dynamics.band[block, 0], dynamics.band[block, 1]):
                column, index = load(dynamics.coupling, part * width + offset), np.uintp(part)
                a += column * rates[0, index]
                b += column * rates[1, index]
                c += column * rates[2, index]
                d += column * rates[3, index]
            store(sums, offset, a)
            store(sums, offset + width, b)
            store(sums, offset + 2 * width, c)
            store(sums, offset + 3 * width, d)
        for offset in range(0, half, LANES):
            for row in range(TILE):
                at = row * width + offset
                even, odd = load(sums, at), load(sums, at + half)
                left = load(source, first + at) * keep + load(drive, offset)
                right = load(source, first + at + half) * keep + load(drive, offset + half)
                store(out, first + at, left + (even + odd))
                store(out, first + at + half, right + (even - odd))


@inlined
def perturb(
    centres: np.ndarray,
    ancestors: np.ndarray,
    noise: np.ndarray,
    dynamics: Dynamics,
    frame: np.ndarray,
    particles: np.ndarray,
    misfits: np.ndarray,
) -> None:
    """Add noise to a batch of particles, and score them. `frame` has the rows y / R and G / R."""
    width, nodes = particles.shape[1], dynamics.r.size
    for block in range(width // LANES):
        offset, noise_at = block * LANES, dynamics.noise_offsets[block]
        y, gain = load(frame, offset), load(frame, width + offset)
        for m in range(ancestors.size):
            x = load(centres, ancestors[m] * width + offset) + load(noise, noise_at + m * nodes)
            store(particles, m * width + offset, x)
            residual, so_far = y - gain * x, load(misfits, m * LANES) if block else splat(0.0)
            store(misfits, m * LANES, so_far + residual * residual)


@inlined
def normalise(log_weights: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """Normalise in place and fill `weights`. Returns the log of the sum and the effective size."""
    running = splat(-np.inf)
    for offset in range(0, weights.size, LANES):
        running = max(load(log_weights, offset), running)
    largest = lane_max(running)
    sums = squares = splat(0.0)
    for offset in range(0, weights.size, LANES):
        weight = exp2((load(log_weights, offset) - largest) * LOG2_E)
        store(weights, offset, weight)
        sums += weight
        squares += weight * weight
    total = np.float64(lane_sum(sums))
    log_total = np.log(total)
    for offset in range(0, weights.size, LANES):
        store(weights, offset, load(weights, offset) * (1 / total))
        store(log_weights, offset, load(log_weights, offset) - largest - log_total)
    return largest + log_total, total**2 / lane_sum(squares)


@inlined
def non_negligible(weights: np.ndarray, count: int, rows: np.ndarray) -> int:
    """List in `rows` those of the first `count` particles that matter, and return how many."""
    found = np.uintp(0)
    for row in range(count):
        rows[found] = row
        found += np.uintp(weights[row] > np.float32(_NEGLIGIBLE))
    return np.intp(found)  # type: ignore[return-value]


@inlined
def mean_and_variance(
    particles: np.ndarray,
    weights: np.ndarray,
    rows: np.ndarray,
    mean: np.ndarray,
    variance: np.ndarray,
) -> None:
    width = particles.shape[1]
    for offset in range(0, width, LANES):
        # Sums about one of the particles do not cancel as sums about zero would.
        origin = load(particles, rows[0] * width + offset)
        first = second = splat(0.0)
        for row in rows:
            deviation = load(particles, row * width + offset) - origin
            weighted = deviation * weights[row]
            first += weighted
            second += weighted * deviation
        store(mean, offset, origin + first)
        store(variance, offset, max(second - first * first, 0.0))


@inlined
def stratified(
    weights: np.ndarray,
    uniforms: np.ndarray,
    rows: np.ndarray,
    ancestors: np.ndarray,
    mass: np.ndarray,
) -> int:
    """Resample among `rows`, without a search or a branch, and return the number of survivors.

    The survivors move to the front of `rows`. `mass` is the share that each now holds, and
    `ancestors` says which survivor each new particle copies.
    """
    size, total = ancestors.size, 0.0
    for row in rows:
        total += weights[row]
    ancestors[:] = 0
    scale, cumulative, placed, survivors = size / total, 0.0, 0, 0
    for row in rows:
        cumulative += weights[row]
        reach = cumulative * scale
        stratum = min(int(reach), size - 1)
        points_below = stratum + (uniforms[np.uintp(stratum)] < reach - stratum)
        at = np.uintp(survivors)
        rows[at], mass[at] = row, (points_below - placed) * (1 / size)
        # Mark where this survivor's copies start; the loop below fills in the rest.
        ancestors[np.uintp(min(placed, size - 1))] = survivors - (placed == size)
        survivors += points_below > placed
        placed = points_below
    latest = ancestors[0]
    for particle in range(size):
        latest = max(latest, ancestors[particle])
        ancestors[particle] = latest
    return survivors
