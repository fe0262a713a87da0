"""The likelihood of the opening frames as a function of the unknowns, and its derivatives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import jax
import numpy as np

from fieldfilter.inference.basis import Basis
from fieldfilter.inference.filters.driver import Filter, Innovations, Record
from fieldfilter.inference.problem import Problem
from fieldfilter.inference.sensors import BLOCK_FRAMES, Frames
from fieldfilter.inference.state_space import StateSpace
from fieldfilter.inference.time_step import accurate_substeps
from fieldfilter.models.priors import Unknowns

_STEEPEST = 1e4  # standard deviations of an innovation, over a prior's range
_STRIDES = (0.04, 0.16)  # of a prior's range


class Derivatives(NamedTuple):
    """Of the innovations."""

    whitened: np.ndarray  # (unknown, frame, channel)
    log_scales: np.ndarray
    strides: np.ndarray  # (unknown,): the part of its prior that each was taken over

    @property
    def information(self) -> np.ndarray:
        """Fisher's."""
        frames_and_channels = [1, 2], [1, 2]
        of_errors = np.tensordot(self.whitened, self.whitened, frames_and_channels)
        of_scales = np.tensordot(self.log_scales, self.log_scales, frames_and_channels)
        return of_errors + of_scales

    def scores(self, here: Innovations) -> np.ndarray:
        """(unknown, frame): the gradient of each frame's log-likelihood."""
        return -(self.whitened * here.whitened + self.log_scales).sum(axis=2)


def log_likelihood(innovations: Innovations) -> float:
    """But for a constant. It is minus infinity where the model has blown up."""
    with np.errstate(over="ignore", invalid="ignore"):
        total = -(innovations.whitened**2).sum() / 2 - innovations.log_scales.sum()
    return float(total) if np.isfinite(total) else -np.inf


@dataclass(frozen=True)
class Likelihood:
    problem: Problem
    filter: Filter
    unknowns: Unknowns
    space: StateSpace  # its substeps are the fewest that are taken
    basis: Basis
    frames: int
    spanning: np.ndarray | None = None  # the observation matrix whose channels are compared
    simulated: list[np.ndarray] | None = None  # each block's values, in place of the data's
    map_spreads: Any = 0  # (unknown,): the prior deviation of each map's weights, if it is not flat

    def on(self, basis: Basis, frames: int) -> Self:
        space = replace(self.space, cortex=basis.cortex, white_root=basis.white_root)
        return replace(self, space=space, basis=basis, frames=frames)

    def fittable(self, with_late: bool = True) -> np.ndarray:
        """The unknowns that it can fit."""
        absent = [] if self.space.has_lasting_noise else ["lasting_noise"]
        is_flat = self.unknowns.among(self.problem.map_weights) & (self.map_spreads == 0)
        return ~self.unknowns.among(absent) & ~is_flat & (with_late | ~self.unknowns.is_late)

    @property
    def map_precisions(self) -> np.ndarray:
        spreads = np.broadcast_to(self.map_spreads, self.unknowns.zero.shape)
        return np.where(spreads, spreads, np.inf) ** -2.0

    def with_map_priors(self, innovations: Innovations, values: Mapping[str, Any]) -> Innovations:
        """The priors of the maps' weights, as so many further observations in the first rows."""
        if not np.any(self.map_spreads):
            return innovations
        errors = (self.unknowns.point(values) - self.unknowns.zero) * self.map_precisions**0.5
        width = innovations.whitened.shape[1]
        rows = np.pad(errors, (0, -errors.size % width)).reshape(-1, width)
        return Innovations(*map(np.vstack, zip((rows, 0 * rows), innovations, strict=True)))

    def scores_by_stretch(self, point: np.ndarray, derivatives: Derivatives) -> np.ndarray:
        """(unknown, stretch), without the priors. The stretches are about independent."""
        frames = self.basis.sensors.have_settled(self.frames).sum()
        scores = derivatives.scores(self.innovations(point))[:, -frames:]
        stretches = np.array_split(scores, max(2, math.isqrt(frames) // 2), axis=1)
        return np.transpose([stretch.sum(axis=1) for stretch in stretches])

    @cached_property
    def blocks(self) -> list[Frames]:
        sensors, matrix = self.basis.sensors, self.basis.observation_matrix
        firsts = range(0, self.frames, BLOCK_FRAMES)
        blocks = [sensors.block(at, self.frames, matrix, self.spanning)[0] for at in firsts]
        if self.simulated:
            blocks = [
                one._replace(values=own) for one, own in zip(blocks, self.simulated, strict=True)
            ]
        return jax.device_put(blocks)

    @cached_property
    def observations(self) -> int:
        return sum(int(np.sum(np.asarray(block.is_seen))) for block in self.blocks)

    @property
    def margin(self) -> float:
        """The nats by which an optimum may trail on these frames, and yet win on more of them."""
        return max(10, 0.02 * self.observations)

    @cached_property
    def _memo(self) -> dict[tuple, Any]:
        return {}

    def _remembered(self, key: tuple, make: Any) -> Any:
        if key not in self._memo:
            self._memo[key] = make()
        return self._memo[key]

    def space_at(self, values: Mapping[str, Any], substeps: int | None = None) -> StateSpace:
        """Starting from the model's rest at these values, and with a step that is stable there."""
        problem, theta = self.problem, self.problem.theta(values)
        key = tuple(theta[name] for name in problem.equations.free)
        probed = replace(problem.space, sizes=self.space.sizes)
        rest = self._remembered(("rest", key), lambda: problem.probe(theta, probed).rest())

        def stable_substeps() -> int:
            probe = problem.probe(theta, replace(probed, rest=rest))
            states = np.tile(probe.start, (3, 1))
            if problem.equations.has_observe:
                states[1:, 0] += probed.sizes[0] * np.array([2, -2])
            else:
                probed.split(states).fields[0][1:] = problem.extreme_frames
                states[1:, 0] -= theta["offset"]
            return probe.stable_substeps(states)

        substeps = substeps or problem.resolution.substeps
        if not substeps:
            substeps = max(self.space.substeps, self._remembered(("steps", key), stable_substeps))
        noisy = [name for name in theta if theta[name]]
        if not self.filter.sources_are_costly:
            noisy += self.unknowns.names
        return replace(self.space, rest=rest, substeps=substeps).with_noise_from(noisy)

    def _recorded(self, values: Mapping[str, Any], space: StateSpace, pick: Any) -> Any:
        """What `pick` takes from the filter's record, for each frame."""
        space, theta = jax.device_put((space, self.problem.theta(values)))
        belief, picked = self.filter.first_belief(space, theta), []
        for block in self.blocks:
            belief, record = self.filter.run(space, theta, belief, block)
            picked.append(pick(record))
        return jax.tree.map(lambda *parts: np.concatenate(parts)[: self.frames], *picked)

    def innovations_of(
        self, values: Mapping[str, Any], substeps: int | None = None, rest: np.ndarray | None = None
    ) -> Innovations:
        """Each is (frame, channel)."""
        settled = self.basis.sensors.have_settled(self.frames)
        space = self.space_at(values, substeps)
        if rest is not None:
            space = replace(space, rest=rest)
        whitened, log_scales = self._recorded(values, space, lambda record: record.innovations)
        return self.with_map_priors(Innovations(whitened[settled], log_scales[settled]), values)

    def _at(self, point: np.ndarray) -> dict[Any, Any]:
        """What is known at this point. Only the latest point is remembered."""
        if not np.array_equal(self._memo.get(("latest",), {}).get("point"), point):
            self._memo["latest",] = {"point": point.copy()}
        return self._memo["latest",]

    def innovations(self, point: np.ndarray) -> Innovations:
        known = self._at(point)
        if "innovations" not in known:
            known["innovations"] = self.innovations_of(self.unknowns.values(point))
        return known["innovations"]

    def __call__(self, point: np.ndarray) -> float:
        return log_likelihood(self.innovations(point))

    def _difference(
        self, point: np.ndarray, index: int, step: float, rest: np.ndarray | None = None
    ) -> np.ndarray:
        """(2, frame, channel): what a step in one unknown changes in the innovations."""
        values, name = self.unknowns.values(point), self.unknowns.names[index]
        substeps = self.space_at(values).substeps
        here = self.innovations(point)
        is_a_new_source = name in self.problem.equations.noise_names and point[index] == 0
        if is_a_new_source and self.filter.sources_are_costly:  # it brings other sigma points
            here = self.innovations_of(values | {name: 1e-100}, substeps)
        beside = point.copy()
        beside[index] += step
        there = self.innovations_of(self.unknowns.values(beside), substeps, rest)
        with np.errstate(all="ignore"):
            return np.nan_to_num(np.subtract(there, here), posinf=0, neginf=0)

    def _derivative(self, point: np.ndarray, index: int) -> tuple[np.ndarray, np.ndarray, float]:
        """A pulse's onset or a top hat's width acts only where it passes a time step or a node.

        So where a small step changes nothing, the difference is taken over a stride. Where it
        changes much, it may have crossed a jump, such as to another rest, and that is no slope.
        """
        is_parameter = self.unknowns.names[index] in self.problem.parameters
        for stride in self.filter.difference, *(_STRIDES if is_parameter else ()):
            step = np.copysign(stride, 0.5 - point[index])
            change = self._difference(point, index, step)
            if is_parameter and np.abs(change[0]).max() > _STEEPEST * stride:
                rest = self.space_at(self.unknowns.values(point)).rest
                back = -self._difference(point, index, -step, rest)
                change = min(change, back, key=lambda one: np.abs(one[0]).max())
            if np.abs(change[0]).max() > 1e-13:
                return change[0] / step, change[1] / step, stride
        return 0 * change[0], 0 * change[1], 0

    def derivatives(self, point: np.ndarray, free: np.ndarray) -> Derivatives:
        """By differences, which cost less than a derivative through the filter does."""
        known, shape = self._at(point), (point.size, *self.innovations(point).whitened.shape)
        found = Derivatives(np.zeros(shape), np.zeros(shape), np.zeros(point.size))
        for index in map(int, np.flatnonzero(free)):
            if index not in known:
                known[index] = self._derivative(point, index)
            found.whitened[index], found.log_scales[index], found.strides[index] = known[index]
        return found

    def nonlinearity(self, point: np.ndarray) -> float:
        """Over the filter's own uncertainty, with a frame's noise on top."""
        values, rng = self.unknowns.values(point), np.random.default_rng(0)

        def with_errors(record: Record) -> tuple[np.ndarray, np.ndarray]:
            means, covariances = map(np.asarray, record.filtered)
            variances, axes = np.linalg.eigh(covariances[-1])
            return means, rng.standard_normal(means.shape) @ (axes * np.sqrt(variances.clip(0))).T

        if not np.isfinite(self(point)):
            return np.inf
        space, theta = self.space_at(values), self.problem.theta(values)
        means, errors = self._recorded(values, space, with_errors)
        for field, level in zip(
            space.split(errors).fields, space.equations.noise_names, strict=False
        ):
            size = np.sqrt((field**2).sum(axis=1).mean()) + 1e-300
            field *= np.hypot(size, theta[level]) / size
        return self.problem.probe(theta, space).nonlinearity(means, errors)

    def adapted(self, point: np.ndarray) -> "Likelihood":
        """With each field's size in its own unit, and the time step that `point` calls for."""
        values = self.unknowns.values(point)
        means, variances = self._recorded(
            values,
            self.space_at(values),
            lambda record: (record.filtered.mean, _diagonals(record.filtered.covariance)),
        )
        if not np.isfinite([means, variances]).all():
            return self
        space = replace(self, space=replace(self.space, substeps=1)).space_at(values)
        late = slice(self.frames // 2, None)
        squares = []
        for mean, variance, rest in zip(
            space.split(means).fields, space.split(variances).fields, space.rest, strict=True
        ):
            away = mean[late] - rest * np.eye(mean.shape[1])[0]
            squares.append((away**2 + variance[late]).sum(axis=1).mean())
        sizes = np.sqrt(np.clip(squares, (1e-6 * self.space.sizes) ** 2, None))
        if not space.equations.has_observe:
            sizes[0] = max(sizes[0], self.problem.scales.size)
        substeps = space.substeps
        if not self.problem.resolution.substeps:
            moments = self.basis.sensors.moments[1 : self.frames]
            substeps = accurate_substeps(space, self.problem.theta(values), means[:-1], moments)
        fewest = substeps if substeps > space.substeps else 1
        return replace(self, space=replace(self.space, sizes=sizes, substeps=fewest))


def _diagonals(matrices: Any) -> np.ndarray:
    return np.asarray(matrices).diagonal(axis1=1, axis2=2).copy()
