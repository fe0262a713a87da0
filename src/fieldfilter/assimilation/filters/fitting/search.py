"""Where to start: a global search of the priors, with a filter that needs no covariance.

Each frame nudges the observed field towards the data. That keeps a good model in step with them,
hidden variables and all, at a hundredth of the cost of a Kalman filter.
"""

from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.optimize import Bounds, differential_evolution
from scipy.stats import qmc

from fieldfilter.assimilation.filters.field_problem import BLOCK_FRAMES, FieldProblem, Resolution
from fieldfilter.assimilation.models.cortex import Cortex
from fieldfilter.assimilation.models.equations import Equations, Values
from fieldfilter.base.errors import InputError

_POPULATION = 64
_SCREENED = 4 * _POPULATION
_GENERATIONS_PER_UNKNOWN = 2
_PINNED = 0.005  # of a prior's range, to either side
_WEAKEST_NUDGE = 0.03


@partial(jax.jit, static_argnums=0)
@partial(jax.vmap, in_axes=(None, None, 0, 0, None, None))
def _misfit(
    equations: Equations,
    cortex: Cortex,
    values: Values,
    strength: Array,
    frames: tuple,
    step: tuple,
) -> Array:
    """The forecasts' squared errors, where a frame corrects the share `strength` of its error."""
    rates = equations.rates(cortex, values)
    modes = cortex.to_nodes.shape[1]

    def nudge(state: Array, frame: tuple) -> tuple[Array, Array]:
        time, y, reading, correction, first_strength = frame
        state = equations.advance(cortex, rates, state, (time - step[0], *step))
        error = y - reading @ equations.visible(values, state, modes)
        state = state.at[:modes].add(jnp.maximum(strength, first_strength) * (correction @ error))
        return state, (error @ error) * (first_strength < 0.3)

    return jax.lax.scan(nudge, equations.first_mean(cortex, values), frames)[1].sum()


def _frames(problem: FieldProblem, resolution: Resolution, count: int) -> tuple:
    blocks = [problem.block(first, resolution, count)[0] for first in range(0, count, BLOCK_FRAMES)]
    time = np.concatenate([block.time for block in blocks])
    y, reading, is_seen = map(
        np.concatenate, zip(*(block.channels for block in blocks), strict=True)
    )
    # The smoothest correction that would explain the error, as far as the sensors show it well.
    smooth = np.asarray(resolution.cortex.smooth_covariance(resolution.modes.spacing / 2))
    of_modes = reading[:, :, :-1]
    cross = of_modes @ smooth
    shown = cross @ of_modes.transpose(0, 2, 1)
    steadied = shown + 0.03 * shown.diagonal(axis1=1, axis2=2).mean() * np.eye(shown.shape[1])
    correction = np.linalg.solve(steadied, cross).transpose(0, 2, 1)
    first_strength = 1 / is_seen.any(axis=1).cumsum().clip(1)  # the first frames are averaged
    return time, y, reading, correction, first_strength


class Search:
    """Over the model's parameters, which come first in a point. Noise levels keep their guess."""

    def __init__(self, problem: FieldProblem, resolution: Resolution, frames: int) -> None:
        self.problem = problem
        arrays = jax.device_get((resolution.cortex, _frames(problem, resolution, frames)))
        with jax.enable_x64(False):  # single precision is enough here, and much faster
            self.cortex, self.frames = jax.device_put(arrays)
        self.count = len(problem.parameters)
        self.guess = problem.unknowns.guess
        # Stable, if not accurate, for all but the stiffest corners of the priors.
        trials = qmc.Sobol(self.count, rng=0).random(8)
        needed = [problem.substeps(point) for point in self._points(trials)]
        self.substeps = problem.grid.substeps or int(np.ceil(np.quantile(needed, 0.8) / 3))

    def _points(self, places: np.ndarray) -> np.ndarray:
        points = np.tile(self.problem.unknowns.start, (len(places), 1))
        points[:, : self.count] = places[:, : self.count]
        return points

    def misfits(self, places: np.ndarray) -> np.ndarray:
        """For a population whose last column is the strength of the nudges."""
        each = [self.problem.values(point) for point in self._points(places)]
        values = {name: np.array([one[name] for one in each]) for name in each[0]}
        strength = _WEAKEST_NUDGE ** places[:, -1]
        step = self.problem.sensors.frame_step, self.substeps
        equations = replace(self.problem.equations, carried=())
        with jax.enable_x64(False):
            misfits = np.array(
                _misfit(equations, self.cortex, values, strength, self.frames, step), float
            )
        return np.log(np.where(np.isfinite(misfits), misfits, np.inf).clip(1e-100, 1e100))

    def _pins(self, seed: int) -> np.ndarray:
        """Searches take turns to keep to the guesses, to their opposites, and to neither.

        A guess such as the spectrum's peak does not say which way a wave travels.
        """
        unknowns = self.problem.unknowns
        opposite = unknowns.point(-unknowns.at(self.guess))
        opposite = np.where((opposite > 0) & (opposite < 1), opposite, self.guess)
        return [self.guess, opposite, self.guess * np.nan][seed % 3][: self.count]

    def population(
        self, seed: int, thoroughness: int = 1, held: np.ndarray | None = None
    ) -> tuple[np.ndarray, float]:
        """The points that differential evolution ends with, the best first, and its misfit.

        `held` has the place of each parameter that is not to be sought, and NaN for the others.
        """
        rng = np.random.default_rng(seed)
        pins = np.append(self._pins(seed) if held is None else held, np.nan)
        low, high = np.fmax(pins - _PINNED, 0), np.fmin(pins + _PINNED, 1)
        places = low + (high - low) * qmc.Sobol(self.count + 1, rng=rng).random(_SCREENED)
        misfits = np.concatenate(
            [self.misfits(some) for some in np.split(places, _SCREENED // _POPULATION)]
        )
        if misfits.min() >= np.log(1e100):
            raise InputError(
                f"The model {self.problem.model_name} blows up, or its rates are not finite, "
                "wherever its priors were tried. Check its equations and their signs, or narrow "
                "the priors."
            )
        found = differential_evolution(
            lambda columns: self.misfits(columns.T),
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
        return self._points(found.population[found.population_energies.argsort()]), found.fun
