"""The filter's two steps, compiled: a Gaussian prediction and the Kalman update.

The model is linear but for the wave's phase, which is linearised at the mean, and the firing rate,
which is averaged over the state's variance by the probit approximation.
"""

from typing import NamedTuple

import numpy as np

from fieldfilter.base.compilation import compiled, inlined
from fieldfilter.paper.kalman.system import (
    IMAGINARY,
    NU,
    REAL,
    WAVE_SIZE,
    Belief,
    F,
    System,
)

_TURN = 2 * np.pi


class Pass(NamedTuple):
    """What the filter found over a run of frames. The last four serve the smoother."""

    end: Belief
    log_evidence: np.ndarray  # (frame,)
    forecast: np.ndarray  # (frame, node)
    forecast_variance: np.ndarray
    means: np.ndarray  # (frame, state), once the frame is seen
    covariances: np.ndarray  # (frame, state, state)
    prior_means: np.ndarray  # the same two, before the frame is seen
    prior_covariances: np.ndarray
    cross_covariances: np.ndarray  # of a frame's state with the one before


@inlined
def _move_inputs(system: System, mean: np.ndarray, jacobian: np.ndarray) -> None:
    """Turn the wave, and let the background fade, over one frame."""
    dt = system.frame_step
    cos = system.wave_memory * np.cos(_TURN * mean[F] * dt)
    sin = system.wave_memory * np.sin(_TURN * mean[F] * dt)
    a = cos * mean[REAL] + sin * mean[IMAGINARY]
    b = cos * mean[IMAGINARY] - sin * mean[REAL]
    mean[REAL], mean[IMAGINARY] = a, b
    jacobian[REAL, REAL] = jacobian[IMAGINARY, IMAGINARY] = cos
    jacobian[REAL, IMAGINARY], jacobian[IMAGINARY, REAL] = sin, -sin
    jacobian[REAL, F], jacobian[IMAGINARY, F] = _TURN * dt * b, -_TURN * dt * a
    jacobian[NU, NU] = jacobian[F, F] = 1
    modes, memory = system.background.shape[1], system.background_memory
    share = (1 - memory**2) / np.sqrt(1 + memory**2)  # gives each weight unit variance
    for weight in range(WAVE_SIZE, WAVE_SIZE + modes):
        mean[weight] = memory * mean[weight] + share * mean[weight + modes]
        mean[weight + modes] *= memory
        jacobian[weight, weight] = jacobian[weight + modes, weight + modes] = memory
        jacobian[weight, weight + modes] = share


@inlined
def _connect(
    system: System, x: np.ndarray, covariance: np.ndarray, drive: np.ndarray, slopes: np.ndarray
) -> None:
    """Set `drive` (node,) to W S(x), and `slopes` (source, target) to its derivative."""
    first = len(covariance) - x.size
    drive[:] = 0
    slopes[:] = 0
    for point in range(len(system.near)):
        u = 0.0
        for k in range(system.near.shape[1]):
            u += system.refine[point, k] * x[system.near[point, k]]
        left = first + point // 2
        right = first + (point + 1) // 2
        variance = (covariance[left, left] + covariance[right, right]) / 2
        spread = np.pi / 8 * system.slope**2 * (variance + system.within_node_variance)
        slope = system.slope / np.sqrt(1 + spread)
        rate = 1 / (1 + np.exp(min(slope * (system.threshold - u), 60.0)))
        slope *= rate * (1 - rate)
        reach = system.coupling[point]
        for i in range(x.size):
            drive[i] += rate * reach[i]
        for k in range(system.near.shape[1]):
            weight = slope * system.refine[point, k]
            if weight != 0:
                of_source = slopes[system.near[point, k]]
                for i in range(x.size):
                    of_source[i] += weight * reach[i]


@compiled(fastmath={"contract", "reassoc"})
def transition(system: System, mean: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Advance `mean` by a frame in place, and return the Jacobian of that move, (state, state).

    Each Euler step finds the connections' drive, carries the Jacobian through them, and then adds
    the inputs.
    """
    size = mean.size
    nodes = system.r.size
    ratio = system.step_ratio
    first = size - nodes  # where the activity starts in the state
    x = mean[first:]
    jacobian = np.zeros((size, size))
    rows = jacobian[first:]  # the activity's
    connected = np.empty(nodes)
    slopes = np.empty((nodes, nodes))
    for substep in range(system.substeps):
        _connect(system, x, covariance, connected, slopes)
        if not len(system.near):
            for i in range(nodes):
                for j in range(first):
                    rows[i, j] *= 1 - ratio
                rows[i, first + i] = (1 - ratio) ** (substep + 1)
        elif substep == 0:
            for i in range(nodes):
                for j in range(nodes):
                    rows[i, first + j] = ratio * slopes[j, i]
                rows[i, first + i] += 1 - ratio
        else:
            carried = np.dot(slopes.T, rows)
            for i in range(nodes):
                for j in range(size):
                    rows[i, j] += ratio * (carried[i, j] - rows[i, j])

        elapsed = system.frame_step - (system.substeps - substep) * system.step
        for i in range(nodes):
            phase = _TURN * (mean[NU] * system.r[i] - mean[F] * elapsed)
            cos, sin = np.cos(phase), np.sin(phase)
            drive = connected[i] + mean[REAL] * cos - mean[IMAGINARY] * sin
            per_turn = -_TURN * ratio * (mean[REAL] * sin + mean[IMAGINARY] * cos)
            rows[i, REAL] += ratio * cos
            rows[i, IMAGINARY] -= ratio * sin
            rows[i, NU] += per_turn * system.r[i]
            rows[i, F] -= per_turn * elapsed
            for mode in range(system.background.shape[1]):
                drive += system.background[i, mode] * mean[WAVE_SIZE + mode]
                rows[i, WAVE_SIZE + mode] += ratio * system.background[i, mode]
            x[i] += ratio * (drive - x[i])
    _move_inputs(system, mean, jacobian)
    return jacobian


@compiled(fastmath={"contract"})
def _update(system: System, y: np.ndarray, mean: np.ndarray, covariance: np.ndarray) -> float:
    """Condition on a frame in place, node by node, and return its log evidence."""
    size = mean.size
    first = size - y.size
    # Row k is the state's covariance with the kth innovation, scaled to unit variance.
    factors = np.empty((y.size, size))
    seen = 0
    log_evidence = 0.0
    for node in range(y.size):
        if np.isnan(y[node]):
            continue
        at = first + node
        gain = system.gain[node]
        factor = factors[seen]
        for j in range(size):
            factor[j] = covariance[at, j]
        # Four rows at a time, so that the factor is not read and written for each.
        fours = seen - seen % 4
        for row in range(0, fours, 4):
            a, b, c, d = factors[row], factors[row + 1], factors[row + 2], factors[row + 3]
            a_at, b_at, c_at, d_at = a[at], b[at], c[at], d[at]
            for j in range(size):
                factor[j] -= a_at * a[j] + b_at * b[j] + c_at * c[j] + d_at * d[j]
        for row in range(fours, seen):
            weight, other = factors[row, at], factors[row]
            for j in range(size):
                factor[j] -= weight * other[j]
        sd = np.sqrt(gain**2 * factor[at] + system.observation_variance)
        innovation = (y[node] - gain * mean[at]) / sd
        scale = gain / sd
        for j in range(size):
            factor[j] *= scale
            mean[j] += factor[j] * innovation
        log_evidence -= 0.5 * (innovation**2 + np.log(_TURN * sd**2))
        seen += 1
    if seen:
        explained = np.dot(factors[:seen].T, factors[:seen])
        for i in range(size):
            for j in range(size):
                covariance[i, j] -= explained[i, j]
    return log_evidence


@compiled(fastmath={"contract"})
def _carry(
    system: System, jacobian: np.ndarray, covariance: np.ndarray, cross: np.ndarray
) -> np.ndarray:
    """Set `cross` to J P, and return J P J'."""
    if len(system.near):
        np.dot(jacobian, covariance, cross)
        return np.dot(cross, jacobian.T)
    # Under a plain leak, a node depends on the inputs and on itself alone.
    size = len(jacobian)
    first = size - system.r.size
    leak = jacobian[first, first]
    of_inputs = jacobian[:, :first].copy()
    np.dot(of_inputs, covariance[:first], cross)
    for i in range(first, size):
        for j in range(size):
            cross[i, j] += leak * covariance[i, j]
    moved = np.dot(cross[:, :first].copy(), of_inputs.T)
    for i in range(size):
        for j in range(first, size):
            moved[i, j] += leak * cross[i, j]
    return moved


@inlined
def _keep(
    mean: np.ndarray, covariance: np.ndarray, means: np.ndarray, covariances: np.ndarray
) -> None:
    for i in range(mean.size):
        means[i] = mean[i]
        for j in range(mean.size):
            covariances[i, j] = covariance[i, j]


@compiled()
def _filter(system: System, y: np.ndarray, out: Pass) -> None:
    mean, covariance = out.end
    size, first = mean.size, mean.size - y.shape[1]
    for frame in range(len(y)):
        slot = frame % len(out.means)
        is_kept = len(y) - frame <= len(out.means)
        jacobian = transition(system, mean, covariance)
        cross = out.cross_covariances[slot]
        moved = _carry(system, jacobian, covariance, cross)
        for i in range(size):
            for j in range(size):
                covariance[i, j] = (
                    0.5 * (moved[i, j] + moved[j, i]) + system.process_covariance[i, j]
                )
        if is_kept:
            _keep(mean, covariance, out.prior_means[slot], out.prior_covariances[slot])
        for node in range(y.shape[1]):
            at, gain = first + node, system.gain[node]
            out.forecast[frame, node] = gain * mean[at]
            variance = gain**2 * covariance[at, at] + system.observation_variance
            out.forecast_variance[frame, node] = variance
        out.log_evidence[frame] = _update(system, y[frame], mean, covariance)
        if is_kept:
            _keep(mean, covariance, out.means[slot], out.covariances[slot])


def filter_frames(system: System, belief: Belief, y: np.ndarray, history: bool = False) -> Pass:
    """Filter `y` from `belief`. Without `history`, only the last frame's moments are kept."""
    kept = len(y) if history else 1
    size = belief.mean.size
    out = Pass(
        end=Belief(belief.mean.copy(), belief.covariance.copy()),
        log_evidence=np.empty(len(y)),
        forecast=np.empty(y.shape),
        forecast_variance=np.empty(y.shape),
        means=np.empty((kept, size)),
        covariances=np.empty((kept, size, size)),
        prior_means=np.empty((kept, size)),
        prior_covariances=np.empty((kept, size, size)),
        cross_covariances=np.empty((kept, size, size)),
    )
    _filter(system, np.array(y, float, order="C"), out)
    return out
