"""What a rhythm's field looks like: plane, standing, rotating, radial, or none of those.

Each pattern predicts every site's phase. Its score is the mean cosine of the errors, weighted by
amplitude, so 1 is a perfect fit. A plane wave keeps its name unless another pattern clearly
fits better. Noise bends any one sample, so a weak rhythm's like neighbours are averaged first.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fieldfilter.waves.bands import Field
from fieldfilter.waves.layout import Layout

PATTERNS = ("plane", "standing", "rotating", "radial", "uniform", "none")
PLANE, STANDING, ROTATING, RADIAL, UNIFORM, NONE = range(6)
_SITES = 256
_CENTRES = 9  # along each axis
_BENDS = np.array([0.5, 0.75, 1, 1.4, 1.9, 2.5, 3.3, 4.2, 5.3, 6.5, 8, 9.5, 11, 13, 15, 18])
_LEAST_SCORE = 0.65
_CLEARLY = 0.55  # of the plane's misfit
_PLAIN_MISFIT = 0.01  # no other pattern is tried below this
_LEAST_OPPOSED = 0.08  # of the amplitude, in the other phase, for a standing wave to have a node
_CLEAN = 12  # signal over noise that averaging aims for
_LONGEST_AVERAGE = 12  # independent samples to either side
_BLOCK = 256


class Shapes(NamedTuple):
    """Each is (sample,)."""

    pattern: np.ndarray  # PLANE also stands for UNIFORM, which takes pooling to tell
    planarity: np.ndarray
    mean_amplitude: np.ndarray  # over the sites, of the unit field


def averaging_reach(field: Field) -> int:
    """Samples to either side."""
    power = (np.abs(field.values) ** 2).sum(axis=1)
    noise = np.trace(field.noise).real
    signal = max(np.quantile(power, 0.75) - noise, 1e-3 * noise)
    independent = np.clip((_CLEAN * noise / signal - 1) / 2, 0, _LONGEST_AVERAGE)
    return int(independent * field.oversampling)


def unit_fields(values: np.ndarray, reach: int) -> np.ndarray:
    """(sample, mode): the leading field about each sample, by power iteration from that sample.

    A neighbour counts by its likeness, so a change of pattern is not smeared much.
    """
    fields = values / (np.linalg.norm(values, axis=1, keepdims=True) + np.float32(1e-30))
    if reach == 0:
        return fields
    for start in range(0, len(values), _BLOCK):
        own = np.arange(start, min(start + _BLOCK, len(values)))
        near = np.arange(max(0, start - reach), min(own[-1] + reach + 1, len(values)))
        window = (1 - ((own[:, None] - near) / (reach + 1)) ** 2).clip(0).astype(np.float32)
        for _ in range(2):
            leading = (window * (fields[own] @ values[near].conj().T)) @ values[near]
            fields[own] = leading / (np.linalg.norm(leading, axis=1, keepdims=True) + 1e-30)
    return fields


class Templates:
    """Scores on a few hundred sites."""

    def __init__(self, layout: Layout, shapes: np.ndarray) -> None:
        sites = layout.thinned(_SITES)
        self.positions = layout.positions[sites]
        self.shapes = shapes[sites]
        self.spacing = layout.spacing

    @cached_property
    def circular(self) -> dict[int, np.ndarray]:
        """For RADIAL and ROTATING, (mode, template): phase that grows with radius, and angle."""
        low, high = self.positions.min(axis=0), self.positions.max(axis=0)
        axes = np.linspace(low + 0.15 * (high - low), high - 0.15 * (high - low), _CENTRES).T
        centres = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
        offsets = self.positions - centres[:, None]  # (centre, site, axis)
        radius = np.linalg.norm(offsets, axis=-1).astype(np.float32)
        bends = (_BENDS / np.linalg.norm(self.positions, axis=1).max()).astype(np.float32)
        bends = bends[bends < np.pi / self.spacing]
        phases = np.concatenate([-bends, [0], bends], dtype=np.float32)[:, None, None] * radius
        rings = np.cos(phases) + 1j * np.sin(phases)  # (bend, centre, site)
        templates = {RADIAL: np.delete(rings, bends.size, axis=0)}
        if len(axes) == 2:
            turn = np.exp(1j * np.arctan2(offsets[..., 1], offsets[..., 0])).astype(np.complex64)
            templates[ROTATING] = np.concatenate([rings * turn, rings * turn.conj()])
        return {
            pattern: (phasors.reshape(-1, len(self.positions)) @ self.shapes).T
            for pattern, phasors in templates.items()
        }

    def _of_block(self, fields: np.ndarray, k: np.ndarray) -> Shapes:
        z = fields @ self.shapes.T  # (sample, site)
        total = np.abs(z).sum(axis=1) + 1e-30
        phase = (2 * np.pi * k @ self.positions.T).astype(np.float32)
        planarity = np.abs((z * (np.cos(phase) + 1j * np.sin(phase))).sum(axis=1)) / total

        misfits = np.ones((len(z), len(PATTERNS)))
        misfits[:, PLANE] = _CLEARLY * (1 - planarity)
        # A standing wave is real, up to one phase: half that of the sum of its squares.
        in_phase = (z * np.exp(-0.5j * np.angle((z**2).sum(axis=1, keepdims=True)))).real
        aligned = np.abs(in_phase).sum(axis=1)
        has_node = (aligned - np.abs(in_phase.sum(axis=1))) / 2 > _LEAST_OPPOSED * aligned
        misfits[has_node, STANDING] = 0.7 * (1 - aligned / total)[has_node]
        is_bent = 1 - planarity > _PLAIN_MISFIT
        if is_bent.any():
            for pattern, templates in self.circular.items():
                best = np.abs(fields[is_bent] @ templates).max(axis=1, initial=0)
                misfits[is_bent, pattern] = 1 - best / total[is_bent]

        pattern = misfits.argmin(axis=1)
        score = np.where(pattern == PLANE, planarity, 1 - misfits.min(axis=1))
        pattern[score < _LEAST_SCORE] = NONE
        return Shapes(pattern, planarity, total / len(self.positions))

    def name(self, fields: np.ndarray, k: np.ndarray) -> Shapes:
        """`fields` is (sample, mode), and `k` their best wave vectors."""
        blocks = [
            self._of_block(fields[start : start + _BLOCK], k[start : start + _BLOCK])
            for start in range(0, len(fields), _BLOCK)
        ]
        return Shapes._make(map(np.concatenate, zip(*blocks, strict=True)))
