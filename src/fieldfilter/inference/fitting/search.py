"""Where to start: a global search of the priors, with a filter that needs no covariance.

Each frame nudges the state towards the data (Newtonian relaxation). That keeps a good model in step
with them, hidden variables and all, at a hundredth of the cost of a Kalman filter.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.optimize import Bounds, differential_evolution
from scipy.stats import qmc

from fieldfilter.base.errors import InputError
from fieldfilter.inference.fitting.likelihood import Likelihood
from fieldfilter.inference.state_space import StateSpace, Theta
from fieldfilter.models.priors import Unknowns

_POPULATION = 64
_SCREENED = 4 * _POPULATION
_GENERATIONS_PER_UNKNOWN = 2
_PINNED = 0.005  # of a prior's range, to either side
AVOIDED = 0.15  # likewise
_WEAKEST_NUDGE = 0.03
_DAMPING = 0.01
_BLOWN_UP = 1e100


def _corrected(space: StateSpace, theta: Theta, state: Array, correction: Array) -> Array:
    """By a step of steepest descent, which is damped where the signal saturates."""
    if not space.equations.has_observe:
        return state.at[: correction.size].add(correction)
    _, derivative = jax.linearize(partial(space.signal, theta), state)
    (direction,) = jax.linear_transpose(derivative, state)(correction)
    effect = derivative(direction)
    steadied = effect @ effect + _DAMPING * direction @ direction + 1e-300
    return state + direction * (correction @ effect) / steadied


@jax.jit
@partial(jax.vmap, in_axes=(None, None, 0, 0, None))
def _misfit(
    space: StateSpace, fixed: Theta, varied: Theta, strength: Array, frames: tuple
) -> Array:
    """The forecasts' squared errors, where a frame corrects the share `strength` of its error."""
    theta = {**fixed, **varied}
    step = space.step(theta)

    def nudge(state: Array, frame: tuple) -> tuple[Array, Array]:
        moment, y, matrix, gain, first_strength = frame
        state, _ = step(state, moment)
        error = y - matrix @ space.observe(theta, state)
        correction = jnp.maximum(strength, first_strength) * (gain @ error)
        return _corrected(space, theta, state, correction), (error @ error) * (first_strength < 0.3)

    return jax.lax.scan(nudge, space.initial(theta)[0], frames)[1].sum()


class Search:
    """Over the model's parameters, as points of their own `unknowns`."""

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood, self.problem = likelihood, likelihood.problem
        self.priors = {name: self.problem.priors[name] for name in self.problem.parameters}
        self.unknowns, self.count = Unknowns(self.priors), len(self.priors)

    def _with_noise(self, point: np.ndarray) -> dict[str, float]:
        unknowns = self.likelihood.unknowns
        return unknowns.values(unknowns.point(self.unknowns.values(point)))

    @cached_property
    def _space(self) -> StateSpace:
        """Stable, if not accurate, for all but the stiffest corners of the priors."""
        trials = qmc.Sobol(self.count, rng=0).random(8)
        needed = [self.likelihood.space_at(self._with_noise(point)).substeps for point in trials]
        substeps = self.problem.resolution.substeps or int(np.ceil(np.quantile(needed, 0.8) / 2.4))
        space = self.likelihood.space_at(self._with_noise(self.unknowns.point({})), substeps)
        scalars = len(space.equations.scalars)
        unaugmented = {"bounds": space.bounds[:, :0], "known_start": space.known_start[:, :scalars]}
        return jax.device_put(replace(space, augmented=(), has_lasting_noise=False, **unaugmented))

    @cached_property
    def _frames(self) -> tuple:
        frames = jax.tree.map(lambda *parts: np.concatenate(parts), *self.likelihood.blocks)
        basis = self.likelihood.basis
        # The smoothest correction that would explain the error, as far as the sensors show it well.
        smooth = np.asarray(
            jax.jit(type(basis.cortex).smooth_covariance)(basis.cortex, basis.modes.spacing / 2)
        )
        of_modes = frames.observation_matrix[:, :, :-1]
        cross = of_modes @ smooth
        shown = cross @ of_modes.transpose(0, 2, 1)
        steadied = shown + 0.03 * shown.diagonal(axis1=1, axis2=2).mean() * np.eye(shown.shape[1])
        gain = np.linalg.solve(steadied, cross).transpose(0, 2, 1)
        seen = frames.is_seen.any(axis=1).cumsum()
        seen -= np.maximum.accumulate(seen * (frames.moment[:, 1] > 0))  # within each trial
        first_strength = 1 / seen.clip(1)  # the first are averaged
        own = frames.moment, frames.values, frames.observation_matrix, gain, first_strength
        return jax.device_put(own)

    def _misfits(
        self, places: np.ndarray, offset: float, avoided: Sequence[np.ndarray]
    ) -> np.ndarray:
        """For a population whose last column is the strength of the nudges."""
        fixed = self.problem.theta(self._with_noise(self.unknowns.point({})) | {"offset": offset})
        points, strength = places[:, :-1], _WEAKEST_NUDGE ** places[:, -1]
        misfits = np.array(
            _misfit(self._space, fixed, self.unknowns.values(points), strength, self._frames)
        )
        for point in avoided:
            misfits[np.abs(points - point).max(axis=1) < AVOIDED] = _BLOWN_UP
        return np.log(np.nan_to_num(misfits, nan=_BLOWN_UP).clip(1e-100, _BLOWN_UP))

    def pins(self, turn: int) -> np.ndarray:
        """Searches take turns to keep to the guesses, to their opposites, and to neither.

        A guess such as the spectrum's peak does not say which way a wave travels.
        """
        pins = np.full(self.count, np.nan)
        if turn % 3 < 2 and any(prior.guess is None for prior in self.priors.values()):
            for index, prior in enumerate(self.priors.values()):
                if prior.guess is not None:
                    is_turned = turn % 3 == 1 and prior.low < -prior.guess < prior.high
                    pins[index] = prior.place(-prior.guess if is_turned else prior.guess)
        return pins

    def population(
        self,
        seed: int,
        pins: np.ndarray,
        offset: float,
        avoided: Sequence[np.ndarray] = (),
        thoroughness: int = 1,
    ) -> tuple[np.ndarray, float]:
        """The points that differential evolution ends with, the best first, and its misfit.

        `pins` has the place of each parameter that is not to be sought, and NaN for the others.
        It keeps away from the `avoided` points.
        """
        rng, misfits_of = (
            np.random.default_rng(seed),
            partial(self._misfits, offset=offset, avoided=avoided),
        )
        pins = np.append(pins, np.nan)
        low, high = np.fmax(pins - _PINNED, 0), np.fmin(pins + _PINNED, 1)
        places = low + (high - low) * qmc.Sobol(self.count + 1, rng=rng).random(_SCREENED)
        batches = np.split(places, _SCREENED // _POPULATION)
        misfits = np.concatenate([misfits_of(batch) for batch in batches])
        if misfits.min() >= np.log(_BLOWN_UP) and not avoided:
            raise InputError(
                f"The model {self.problem.name} blows up, or its rates are not finite, wherever "
                "its priors were tried. Check its equations and their signs, or narrow the priors."
            )
        found = differential_evolution(
            lambda columns: misfits_of(columns.T),
            Bounds(low, high),
            strategy="randtobest1bin",
            maxiter=thoroughness * _GENERATIONS_PER_UNKNOWN * (self.count + 1),
            init=places[misfits.argsort()[:_POPULATION]],
            tol=0,
            atol=1e-3 / thoroughness,
            rng=rng,
            polish=False,
            updating="deferred",
            vectorized=True,
        )
        return found.population[found.population_energies.argsort(), :-1], found.fun
