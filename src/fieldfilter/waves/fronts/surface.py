"""A smooth surface through one wave's arrival times.

The gradients of a noisy map are too steep, and those of a smoothed one too flat. So the surface
starts as a plane or a cone, which smoothing does not harm, and a Gaussian process bends it only as
far as the evidence asks. Noise that neighbouring sites share would bend it too, and has terms of
its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from fieldfilter.waves.shared.sites import Layout, spread_out

_KNOTS = 100
_MOST_SHAPES = 60
_LENGTH = 0.4  # of the field's diameter: the length scale of the process
_BENDINGS = (0.003, 0.03, 0.1, 0.3, 1)  # its sizes, over the spread of the arrivals
SEARCH_FOR_AN_APEX = 4  # nats: what the best of all cones gains on a plane by chance
_RINGS = np.array([1.1, 1.5, 2.5])  # radii of the field, at which apexes outside it are tried
_NEWTON_STEPS = 3


class Shapes:
    """The leading eigenfunctions of a Matern 3/2 process over the sites, and apexes to try."""

    def __init__(self, layout: Layout) -> None:
        self.positions = layout.positions
        self.spacing = layout.spacing
        self.radius = float(np.linalg.norm(self.positions, axis=1).max())
        knots = self.positions[spread_out(self.positions, _KNOTS)]
        rate = np.sqrt(3) / (_LENGTH * 2 * self.radius)

        def covariance(offsets: np.ndarray) -> np.ndarray:
            distance = rate * np.linalg.norm(offsets, axis=-1)
            return (1 + distance) * np.exp(-distance)

        variances, vectors = np.linalg.eigh(covariance(knots[:, None] - knots))
        count = min(_MOST_SHAPES, len(self.positions) // 2)
        mixing = vectors[:, -count:] / np.sqrt(variances[-count:].clip(1e-12))
        offsets = self.positions[:, None] - knots
        decay = np.exp(-rate * np.linalg.norm(offsets, axis=-1, keepdims=True))
        self.values = covariance(offsets) @ mixing  # (site, shape)
        self.gradients = (-(rate**2) * offsets * decay).transpose(0, 2, 1) @ mixing

        turns = np.exp(2j * np.pi * np.arange(16) / 16)
        around = np.outer(_RINGS * self.radius, turns).ravel()
        outside = np.column_stack([around.real, around.imag])
        self.apexes = np.vstack([knots, outside]) if knots.shape[1] == 2 else knots
        self.to_apexes = _distances(self.positions[:, None], self.apexes, self.spacing)


def _rows(matrix: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """Most waves reach every site, and then nothing is copied."""
    return matrix if sites.size == len(matrix) else matrix[sites]


class Arrivals(NamedTuple):
    """Of the sites that a wave reaches, in frames."""

    sites: np.ndarray
    frame: np.ndarray
    variance: np.ndarray  # of each site's own error
    shared_errors: np.ndarray  # (site, source): those that a source of unit variance would cause


class Surface(NamedTuple):
    frame: np.ndarray  # (site,)
    gradient: np.ndarray  # (site, axis), frames per mm
    slowness_sd: float  # of the mean length of the gradient
    apex: np.ndarray | None  # of a cone that spreads from it
    residuals: np.ndarray  # (site,): what neither the surface nor the shared noise explains
    parameters: float  # the effective number
    evidence: float  # nats, up to a constant of these arrivals

    @property
    def slowness(self) -> float:
        return float(np.linalg.norm(self.gradient, axis=1).mean())


class _Solution(NamedTuple):
    evidence: float  # nats
    trend: np.ndarray  # the weights of the plane or cone
    weights: np.ndarray  # those of the shapes, and then of the shared errors
    bending: float


class _Regression:
    """Arrivals on a trend with free weights, and on shapes and errors with Gaussian ones."""

    def __init__(self, shapes: Shapes, arrivals: Arrivals, may_bend: bool = True) -> None:
        self.bendings = _BENDINGS if may_bend else _BENDINGS[:1]
        self.scale = arrivals.variance[:, None] ** -0.5
        self.scaled = np.hstack([_rows(shapes.values, arrivals.sites), arrivals.shared_errors])
        self.scaled *= self.scale
        self.gram = self.scaled.T @ self.scaled
        self.mean = arrivals.frame.mean()
        self.target = (arrivals.frame - self.mean) * self.scale[:, 0]
        self.spread = arrivals.frame.std() + 1e-6
        self.shapes = shapes.values.shape[1]
        self._whitenings: dict[float, tuple[np.ndarray, float]] = {}

    def prior(self, bending: float) -> np.ndarray:
        """The precision of each weight."""
        precision = np.ones(len(self.gram))
        precision[: self.shapes] = (bending * self.spread) ** -2
        return precision

    def whitening(self, bending: float) -> tuple[np.ndarray, float]:
        """The inverse root of the weights' precision, and Occam's penalty for them."""
        if bending not in self._whitenings:
            prior = self.prior(bending)
            root = np.linalg.cholesky(self.gram + np.diag(prior))
            inverse, _ = linalg.lapack.dtrtri(root, lower=True)
            self._whitenings[bending] = inverse, np.log(np.diag(root) ** 2 / prior).sum()
        return self._whitenings[bending]

    def solve(self, trend: np.ndarray, bendings: Sequence[float]) -> _Solution:
        """Generalised least squares, with the best of the `bendings`. `trend` is (site, term)."""
        columns = np.column_stack([trend * self.scale, self.target])
        inverses, occam = map(np.array, zip(*map(self.whitening, bendings), strict=True))
        whitened = inverses @ (self.scaled.T @ columns)  # (bending, weight, column)
        products = columns.T @ columns - whitened.mT @ whitened
        of_trend, with_target = products[:, :-1, :-1], products[:, :-1, -1:]
        ridge = 1e-12 * (of_trend + 1e-12) * np.eye(trend.shape[1])  # sites may lie in one row
        free = np.linalg.solve(of_trend + ridge, with_target)
        evidence = -(products[:, -1, -1] - (free * with_target).sum(axis=(1, 2)) + occam) / 2
        best = evidence.argmax()
        weights = inverses[best].T @ (whitened[best] @ np.append(-free[best], 1))
        return _Solution(evidence[best], free[best, :, 0], weights, bendings[best])

    def best_bending(self, trend: np.ndarray) -> _Solution:
        return self.solve(trend, self.bendings)

    def best_column(self, candidates: np.ndarray, bending: float) -> int:
        """Which of `candidates` (site, candidate) explains most, beside a constant."""
        known, columns = np.column_stack([self.scale, self.target]), candidates * self.scale
        inverse, _ = self.whitening(bending)
        of_known, whitened = (inverse @ (self.scaled.T @ own) for own in (known, columns))
        ones_with_ones, ones_with_target = known[:, 0] @ known - of_known[:, 0] @ of_known
        with_ones, with_target = known.T @ columns - of_known.T @ whitened
        squares = np.einsum("sc,sc->c", columns, columns) - (whitened**2).sum(axis=0)
        squares -= with_ones**2 / ones_with_ones
        with_target -= with_ones * ones_with_target / ones_with_ones
        return int(np.argmax(with_target**2 / squares.clip(1e-12)))

    def covariance_root(self, trend: np.ndarray, bending: float) -> np.ndarray:
        """R, for which R R' is the covariance of the trend's weights, and then of the others."""
        scaled = trend * self.scale
        inverse, _ = self.whitening(bending)
        whitened = inverse @ (self.scaled.T @ scaled)
        own = scaled.T @ scaled
        sizes, directions = np.linalg.eigh(own - whitened.T @ whitened)
        of_trend = directions / np.sqrt(sizes.clip(1e-12 * (np.diag(own).min() + 1e-12)))
        return np.block(
            [[of_trend, np.zeros_like(whitened.T)], [-inverse.T @ (whitened @ of_trend), inverse.T]]
        )


class _Trend(NamedTuple):
    terms: np.ndarray  # (site, term)
    gradients: np.ndarray  # (site, axis, term)


def _plane(positions: np.ndarray) -> _Trend:
    sites, axes = positions.shape
    gradients = np.broadcast_to(np.eye(axes, 1 + axes, 1), (sites, axes, 1 + axes))
    return _Trend(np.column_stack([np.ones(sites), positions]), gradients)


def _distances(positions: np.ndarray, apex: np.ndarray, spacing: float) -> np.ndarray:
    """The tip is rounded, as a site's own size rounds it."""
    return np.sqrt(((positions - apex) ** 2).sum(axis=-1) + (spacing / 4) ** 2)


def _cone_terms(positions: np.ndarray, apex: np.ndarray, spacing: float) -> np.ndarray:
    """A constant, the distance from the apex, and how that changes as the apex moves."""
    distance = _distances(positions, apex, spacing)[:, None]
    return np.column_stack([np.ones(len(positions)), distance, (apex - positions) / distance])


def _cone(positions: np.ndarray, apex: np.ndarray, spacing: float) -> _Trend:
    terms = _cone_terms(positions, apex, spacing)
    distance = terms[:, 1:2]
    outwards = -terms[:, 2:]
    turning = (np.eye(apex.size) - outwards[:, None] * outwards[..., None]) / distance[..., None]
    gradients = np.concatenate([0 * outwards[..., None], outwards[..., None], -turning], axis=2)
    return _Trend(terms, gradients)


def _best_apex(
    regression: _Regression,
    shapes: Shapes,
    sites: np.ndarray,
    bending: float,
    apex: np.ndarray | None,
) -> np.ndarray:
    """By Gauss-Newton steps from an earlier `apex`, or else from the best of a grid."""
    positions = shapes.positions[sites]
    if apex is None:
        apex = shapes.apexes[regression.best_column(_rows(shapes.to_apexes, sites), bending)]
    for _ in range(_NEWTON_STEPS):
        solution = regression.solve(_cone_terms(positions, apex, shapes.spacing), [bending])
        _, slowness, *moves = solution.trend
        step = np.array(moves) / (slowness or 1)
        longest = max(shapes.radius / 8, np.linalg.norm(apex) - shapes.radius)
        apex = apex + step * min(1, longest / (np.linalg.norm(step) + 1e-12))
    return apex


class _Fit(NamedTuple):
    trend: _Trend
    free_trend: _Trend  # with the terms that move a cone's apex, whose errors count too
    solution: _Solution


def _surface(shapes: Shapes, arrivals: Arrivals, regression: _Regression, fit: _Fit) -> Surface:
    trend, free_trend, solution = fit
    bending = solution.bending
    bends = solution.weights[: regression.shapes]
    unbent = regression.mean + trend.terms @ solution.trend
    gradient = trend.gradients @ solution.trend
    gradient += np.tensordot(shapes.gradients, bends, 1)[arrivals.sites]

    # The mean slowness is linear in the weights, as long as the local directions stay as they are.
    along = gradient / (np.linalg.norm(gradient, axis=1, keepdims=True) + 1e-30) / len(gradient)
    everywhere = np.zeros_like(shapes.positions)
    everywhere[arrivals.sites] = along
    of_trend = np.tensordot(along, free_trend.gradients, 2)
    sensitivity = np.append(of_trend, np.tensordot(everywhere, shapes.gradients, 2))
    root = regression.covariance_root(free_trend.terms, bending)
    held_by_prior = np.vecdot(root, root)[of_trend.size :] @ regression.prior(bending)
    explained = regression.scaled @ solution.weights / regression.scale[:, 0]
    return Surface(
        frame=unbent + _rows(shapes.values, arrivals.sites) @ bends,
        gradient=gradient,
        slowness_sd=float(np.linalg.norm(sensitivity @ root[: sensitivity.size])),
        apex=None,
        residuals=arrivals.frame - unbent - explained,
        parameters=len(root) - held_by_prior,
        evidence=solution.evidence,
    )


def fit_surface(
    shapes: Shapes,
    arrivals: Arrivals,
    may_be_a_cone: bool = True,
    may_bend: bool = True,
    last_apex: np.ndarray | None = None,
) -> Surface:
    positions = shapes.positions[arrivals.sites]
    regression = _Regression(shapes, arrivals, may_bend)
    plane = _plane(positions)
    as_plane = _Fit(plane, plane, regression.best_bending(plane.terms))
    if may_be_a_cone and len(positions) > 2 * (2 + positions.shape[1]):
        bending = min(as_plane.solution.bending, _BENDINGS[2])
        apex = _best_apex(regression, shapes, arrivals.sites, bending, last_apex)
        free_cone = _cone(positions, apex, shapes.spacing)
        cone = _Trend(free_cone.terms[:, :2], free_cone.gradients[..., :2])
        as_cone = _Fit(cone, free_cone, regression.best_bending(cone.terms))
        if as_cone.solution.evidence > as_plane.solution.evidence + SEARCH_FOR_AN_APEX:
            spreads = as_cone.solution.trend[1] > 0
            surface = _surface(shapes, arrivals, regression, as_cone)
            return surface._replace(apex=apex if spreads else None)
    return _surface(shapes, arrivals, regression, as_plane)


def fit_to_path(
    shapes: Shapes, arrivals: Arrivals, frame: np.ndarray, gradient: np.ndarray
) -> Surface:
    """The surface starts as a multiple of another, which has this `frame` and `gradient`."""
    regression = _Regression(shapes, arrivals)
    terms = np.column_stack([np.ones(frame.size), frame - frame.mean()])
    path = _Trend(terms, np.stack([0 * gradient, gradient], axis=-1))
    return _surface(shapes, arrivals, regression, _Fit(path, path, regression.best_bending(terms)))
