"""Fisher's scoring: Newton's method, with the information in place of the Hessian.

The gradient and the information follow from how the whitened innovations change with each unknown.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import lsq_linear

from fieldfilter.inference.fitting.likelihood import Derivatives, Likelihood
from fieldfilter.inference.journal import Journal

# A step that gains less than this, in nats for each observation, ends an optimisation.
LOOSELY, ROUGHLY, CLOSELY = 2e-2, 5e-4, 5e-5
WORTH_A_PARAMETER = 4  # nats. Chance gives that much in a few of a thousand tests.
UNIFORM_PRECISION = 12  # of a place in a prior
_WORTH_A_TRY = 2.5  # as a score test predicts them
_LONGEST_STEP = 0.2  # of a prior's range
_MOST_STEPS = 15
_PATIENCE = 5  # steps
_NEGLIGIBLE = 0.2  # nats
_DAMPINGS = (0, 1e-4, 1e-3, 1e-2, 0.1, 1, 30)
_CORRECTIONS = 3


class Optimum(NamedTuple):
    point: np.ndarray
    log_likelihood: float
    gain: float = np.inf  # of the step that led here
    damping: int = 0  # which of the dampings that step took


def newton_step(
    information: np.ndarray, score: np.ndarray, point: np.ndarray, longest: float = _LONGEST_STEP
) -> np.ndarray:
    """To the top of the quadratic, as far as the priors allow."""
    step, free = np.zeros(point.size), np.diag(information) > 0
    if free.any():
        steadied = information[np.ix_(free, free)] + np.eye(free.sum())
        scale = np.sqrt(np.diag(steadied))
        root = cholesky(steadied / np.outer(scale, scale) + 1e-10 * np.eye(scale.size))
        target = solve_triangular(root, score[free] / scale, trans="T")
        low, high = np.maximum(-point[free], -longest), np.minimum(1 - point[free], longest)
        step[free] = lsq_linear(root, target, (low * scale, high * scale), method="bvls").x / scale
    return step


def predicted_gain(information: np.ndarray, score: np.ndarray, step: np.ndarray) -> float:
    return float(step @ score - step @ information @ step / 2)


def _moved(point: np.ndarray, step: np.ndarray) -> np.ndarray:
    """A step to a bound ends exactly there, so that an optional unknown is off again."""
    moved = (point + step).clip(0, 1)
    return np.where(moved < 1e-12, 0, moved)


def _along_the_ridge(
    likelihood: Likelihood, point: np.ndarray, derivatives: Derivatives, here: tuple, damping: int
) -> tuple[np.ndarray, float]:
    """A step, and its log-likelihood.

    A straight step falls off a ridge that curves. So it is corrected until the innovations have
    changed as they were expected to, which costs one pass each time, and no new derivatives.
    """
    innovations, reached, information, score = here
    information = information + _DAMPINGS[damping] * np.diag(np.diag(information))
    step = newton_step(information, score, point, _LONGEST_STEP / 1.7**damping)
    expected = innovations.whitened + np.tensordot(step, derivatives.whitened, 1)
    tried, best = _moved(point, step), (point, -np.inf)
    for _ in range(1 + _CORRECTIONS):
        if not likelihood(tried) > best[1]:
            break
        best = tried, likelihood(tried)
        if best[1] > reached:
            break
        missed = expected - likelihood.innovations(tried).whitened
        pull = np.tensordot(derivatives.whitened, missed, 2)
        tried = _moved(tried, newton_step(information, pull, tried))
    has_overshot = 0 < best[1] - reached < predicted_gain(information, score, step) / 3
    if has_overshot:  # as it does where the model is wrong
        halfway = (point + best[0]) / 2
        return max(best, (halfway, likelihood(halfway)), key=lambda one: one[1])
    return best


def _step(likelihood: Likelihood, last: Optimum, free: np.ndarray, enough: float) -> Optimum:
    point, reached = last.point, likelihood(last.point)
    if np.isfinite(reached):
        innovations = likelihood.innovations(point)
        derivatives = likelihood.derivatives(point, free)
        information = derivatives.information
        score = derivatives.scores(innovations).sum(axis=1)
        here = innovations, reached, information, score
        if predicted_gain(information, score, newton_step(information, score, point)) > enough:
            for damping in range(max(0, int(last.damping) - 2), len(_DAMPINGS)):
                moved, better = _along_the_ridge(likelihood, point, derivatives, here, damping)
                if better > reached:
                    return Optimum(moved, better, better - reached, damping)
    return Optimum(point, reached, 0.0)


def optimise(
    likelihood: Likelihood,
    point: np.ndarray,
    journal: Journal,
    tolerance: float,
    allowed: np.ndarray,
    most_steps: int = _MOST_STEPS,
    bar: float = -np.inf,
) -> Optimum:
    """Until a step gains under `tolerance` nats an observation.

    Of the `allowed` unknowns, those move that are active. It gives up where it is gaining too
    slowly to reach the log-likelihood `bar`.
    """
    optimum = Optimum(point, -np.inf)
    enough = max(_NEGLIGIBLE, tolerance * likelihood.observations)
    for steps in range(most_steps):
        free = allowed & likelihood.unknowns.is_active(optimum.point)
        optimum = Optimum(*journal.once(_step, likelihood, optimum, free, enough))
        # A damped step gains little even where the top is far off.
        if optimum.gain < (max(_NEGLIGIBLE, enough / 5) if optimum.damping else enough):
            break
        if steps and optimum.log_likelihood + _PATIENCE * optimum.gain < bar:
            break
    return optimum


def _proposal(likelihood: Likelihood, point: np.ndarray, allowed: np.ndarray) -> tuple[np.ndarray]:
    """`point`, with those unknowns switched on that pass Rao's score test, the strongest first."""
    unknowns = likelihood.unknowns
    active, dormant = allowed & unknowns.is_active(point), allowed & unknowns.is_off(point)
    derivatives = likelihood.derivatives(point, active | dormant)
    information = derivatives.information + np.diag(active)
    score = derivatives.scores(likelihood.innovations(point)).sum(axis=1)
    score[active & ((point == 0) | (point == 1))] = 0  # a bound holds these

    def step_and_gain(free: np.ndarray) -> tuple[np.ndarray, float]:
        step, scale = np.zeros(point.size), np.diag(information)[free] ** -0.5
        scaled = information[np.ix_(free, free)] * np.outer(scale, scale)
        step[free] = scale * np.linalg.solve(
            scaled + 1e-9 * np.eye(scale.size), scale * score[free]
        )
        is_possible = (step[dormant & (point == 0)] >= 0).all()
        return step, step @ score / 2 if is_possible else -np.inf

    free, one_hot = active.copy(), np.eye(point.size, dtype=bool)
    while candidates := list(np.flatnonzero(dormant & ~free & (np.diag(information) > 0))):
        gain, best = max((step_and_gain(free | one_hot[index])[1], index) for index in candidates)
        # The first is tried on a hint. Any further one must be worth its parameter by itself.
        least = WORTH_A_PARAMETER if (free & dormant).any() else _WORTH_A_TRY
        if not gain - step_and_gain(free)[1] > least:
            break
        free[best] = True
    proposed, step = point.copy(), step_and_gain(free)[0]
    for index in np.flatnonzero(free & dormant):
        proposed[index] = unknowns.priors[unknowns.names[index]].extrapolated(
            point[index], step[index]
        )
    return (proposed,)


def select(
    likelihood: Likelihood, point: np.ndarray, journal: Journal, allowed: np.ndarray
) -> Optimum:
    """Optimise roughly, and switch on optional unknowns for as long as the data ask for them."""
    unknowns = likelihood.unknowns
    optimum = optimise(likelihood, point, journal, ROUGHLY, allowed)
    untried = np.ones(point.size, bool)
    while np.isfinite(optimum.log_likelihood):
        candidates = allowed & (untried | unknowns.is_active(optimum.point))
        (proposed,) = journal.once(_proposal, likelihood, optimum.point, candidates)
        is_tried = proposed != optimum.point
        if not is_tried.any():
            break
        untried &= ~is_tried
        bar = optimum.log_likelihood + WORTH_A_PARAMETER
        found = optimise(likelihood, proposed, journal, ROUGHLY / 2, allowed, bar=bar)
        if found.log_likelihood > bar:
            optimum = found
    return optimum
