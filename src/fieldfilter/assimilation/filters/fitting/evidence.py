"""The evidence of the opening frames, as a function of the unknowns."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from fieldfilter.assimilation.filters.field_problem import (
    BLOCK_FRAMES,
    FieldProblem,
    Innovations,
    Resolution,
)

_SETTLING_FRAMES = 5  # these show the guess of the first state more than they show the model
_WHITE_LEVEL_ERROR = 0.02  # relative: fine activity adds a little to it


class Filter(NamedTuple):
    start: Callable[..., Any]  # (cortex, values) -> belief
    advance: Callable[..., Any]  # (records, cortex, values, belief, block) -> belief, what it found
    nudge: float = 1e-6  # of a prior's range, over which the evidence's slope is taken


class Evidence:
    def __init__(
        self,
        problem: FieldProblem,
        method: Filter,
        frames: int,
        resolution: Resolution,
        spanning: np.ndarray | None = None,
    ) -> None:
        self.problem, self.method, self.frames = problem, method, frames
        self.cortex = resolution.cortex
        firsts = range(0, frames, BLOCK_FRAMES)
        self.blocks = [
            jax.device_put(problem.block(first, resolution, frames, spanning)[0])
            for first in firsts
        ]
        self.observations = sum(
            int(np.sum(np.asarray(one.channels.is_seen))) for one in self.blocks
        )

    def innovations(self, point: np.ndarray, substeps: int) -> Innovations:
        """Each is (frame, channel)."""
        values = jax.device_put(self.problem.values(point))
        belief = self.method.start(self.cortex, values)
        found = []
        for block in self.blocks:
            block = block._replace(substeps=substeps)
            belief, (innovations,) = self.method.advance(False, self.cortex, values, belief, block)
            found.append(innovations)
        counted = slice(min(_SETTLING_FRAMES, self.frames // 4), self.frames)
        whitened, log_scales = (
            np.concatenate(parts)[counted] for parts in zip(*found, strict=True)
        )
        if self.problem.white_level:  # it counts as one more channel, spread over the frames
            gap = np.log(float(values["observation_noise"]) / self.problem.white_level)
            each = np.full(len(whitened), gap / _WHITE_LEVEL_ERROR / np.sqrt(len(whitened)))
            whitened = np.column_stack([whitened, each])
            log_scales = np.column_stack([log_scales, 0 * each])
        return Innovations(whitened, log_scales)


def log_evidence(innovations: Innovations) -> float:
    """But for a constant. It is minus infinity where the model has blown up."""
    with np.errstate(over="ignore", invalid="ignore"):
        total = -(innovations.whitened**2).sum() / 2 - innovations.log_scales.sum()
    return float(total) if np.isfinite(total) else -np.inf
