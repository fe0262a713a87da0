"""Models of a map's phases, fitted by Gauss-Newton steps: planes, and rings about a centre.

A map is z = a exp(-i phase) - c, where the amplitude a may be uneven. On electrodes c is the
unknown signal that the average reference took away, and elsewhere it is zero.
"""

from typing import NamedTuple

import numpy as np

_STEPS = 8  # a start from a grid is near, so these converge
_LONGEST_STEP = 0.5  # radians over the field's standard deviation; a longer step may overshoot
_LEAST_AMPLITUDE_WEIGHT = 0.02  # with none, a wave of no speed would fit any map whose phases agree


class Fit(NamedTuple):
    phase: np.ndarray  # (map, site), radians; it rises in the direction of travel
    gradient: np.ndarray  # (map, site, axis), radians per mm
    common: np.ndarray  # (map,): c

    def replaced_where(self, is_other: np.ndarray, other: "Fit") -> "Fit":
        """This fit, but for the maps where it `is_other`."""
        return Fit._make(np.where(is_other, b.T, a.T).T for a, b in zip(self, other, strict=True))

    def turned_back(self, z: np.ndarray) -> np.ndarray:
        """(map, site): real and positive where the model is right."""
        return (z + self.common[:, None]) * np.exp(1j * self.phase)

    def misfit(self, z: np.ndarray) -> np.ndarray:
        """(map,): the squared distance from the model, with any positive amplitudes."""
        turned = self.turned_back(z)
        return (turned.imag**2 + turned.real.clip(max=0) ** 2).sum(axis=1)

    def unexplained(self, z: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """(map,): the same, if the amplitude may only slope across the sites."""
        turned = self.turned_back(z)
        slopes, _ = np.linalg.qr(np.column_stack([np.ones(len(positions)), positions]))
        uneven = turned.real - turned.real @ slopes @ slopes.T
        return (turned.imag**2 + uneven**2).sum(axis=1)


class PlaneErrors(NamedTuple):
    """Of the first part's wave vector, in radians per mm."""

    response: np.ndarray  # (map, axis, site): an error e of the map moves it by Re(response @ e)
    residuals: np.ndarray  # (map, site), scaled to stand for such errors


def _solved(design: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(map, term, row): weighted least squares, as a linear map of the targets."""
    weighted = design.transpose(0, 2, 1) * weights[:, None]
    normal = weighted @ design
    ridge = 1e-10 * np.trace(normal, axis1=1, axis2=2)[:, None, None] + 1e-300
    return np.linalg.inv(normal + ridge * np.eye(design.shape[2])) @ weighted


def _plane_design(terms: np.ndarray, turn: np.ndarray, has_common: bool) -> np.ndarray:
    """(map, real and imaginary site, term): the terms of the amplitude, of the phase, and of c."""
    sites, count = terms.shape
    design = np.zeros((len(turn), 2 * sites, 2 * count + 2 * has_common))
    design[:, :sites, :count] = terms
    design[:, sites:, count : 2 * count] = terms
    if has_common:
        design[:, :, -2] = -np.hstack([turn.real, turn.imag])
        design[:, :, -1] = -np.hstack([-turn.imag, turn.real])
    return design


def fit_planes_of_parts(
    z: np.ndarray, positions: np.ndarray, part: np.ndarray, start: np.ndarray, has_common: bool
) -> tuple[Fit, PlaneErrors]:
    """One plane wave for each `part` (site,), from the gradient `start` (map, axis).

    The amplitude may slope. What else is uneven about it would bend c, so amplitudes and phases
    are each weighted by their own scatter (feasible generalised least squares).
    """
    sites, axes = positions.shape
    members = part[:, None] == np.unique(part)
    offsets = positions - (members.T @ positions / members.sum(axis=0)[:, None])[part]
    own_terms = np.column_stack([np.ones(sites), offsets])
    terms = (members[..., None] * own_terms[:, None]).reshape(sites, -1)
    count = terms.shape[1]
    plane = np.zeros((len(z), members.shape[1], 1 + axes))  # a phase and a gradient
    plane[..., 1:] = start[:, None]
    weights = np.ones((len(z), 2 * sites))
    for step in range(_STEPS if has_common or members.shape[1] > 1 else 2):
        turn = np.exp(1j * plane.reshape(len(z), -1) @ terms.T)
        design = _plane_design(terms, turn, has_common)
        solver = _solved(
            design if has_common else design[:1], weights[: len(z) if has_common else 1]
        )
        target = np.hstack([(z * turn).real, (z * turn).imag])[..., None]
        solution = solver @ target
        residuals = (target - design @ solution)[..., 0]
        linear = (solution[:, :count] + 1j * solution[:, count : 2 * count]).reshape(plane.shape)
        height = linear[..., :1] + 1e-30
        change = -(linear[..., 1:] / height).imag
        length = np.linalg.norm(change * offsets.std(axis=0), axis=-1, keepdims=True)
        longest = _LONGEST_STEP
        if has_common:  # c and the amplitude both grow without bound as the gradient vanishes
            own = np.linalg.norm(plane[..., 1:] * offsets.std(axis=0), axis=-1, keepdims=True)
            longest = np.minimum(longest, own / 2 + 1e-3)
        plane[..., :1] -= np.angle(height)
        plane[..., 1:] += change * np.minimum(1, longest / (length + 1e-30))
        if has_common and step >= _STEPS // 2 - 1:
            in_amplitude, in_phase = (residuals.reshape(len(z), 2, sites) ** 2).sum(axis=2).T
            ratio = in_phase / (in_amplitude + 1e-30)
            weights[:, :sites] = ratio.clip(_LEAST_AMPLITUDE_WEIGHT, 1)[:, None]

    common = solution[:, -2, 0] + 1j * solution[:, -1, 0] if has_common else np.zeros(len(z))
    fit = Fit(plane.reshape(len(z), -1) @ terms.T, plane[:, part, 1:], common)
    of_gradient = -solver[:, count + 1 : count + 1 + axes] / np.abs(height[:, :1])
    response = (of_gradient[..., :sites] - 1j * of_gradient[..., sites:]) * turn[:, None]
    freedom = max(1, 2 * sites - design.shape[2]) / (2 * sites)
    errors = (residuals[:, :sites] + 1j * residuals[:, sites:]) * turn.conj() / np.sqrt(freedom)
    return fit, PlaneErrors(response, errors)


def fit_even_plane(z: np.ndarray, positions: np.ndarray, gradient: np.ndarray) -> Fit:
    """The plane wave of one amplitude, with an unknown c, from the `gradient` (map, axis).

    It maximises the beam's power, with the mean taken out of the steering vector.
    """
    spread = positions.std(axis=0)
    for step in range(_STEPS + 1):
        wave = np.exp(-1j * gradient @ positions.T)
        steering = wave - wave.mean(axis=1, keepdims=True)
        length = (np.abs(steering) ** 2).sum(axis=1) + 1e-30
        height = (steering.conj() * z).sum(axis=1) / length
        if step == _STEPS:
            break
        moves = -1j * height[:, None, None] * wave[:, None] * positions.T  # (map, axis, site)
        moves -= moves.mean(axis=2, keepdims=True)
        moves -= (moves @ steering.conj()[..., None]) * (steering / length[:, None])[:, None]
        normal = (moves @ moves.conj().transpose(0, 2, 1)).real
        pull = (moves.conj() @ (z - height[:, None] * steering)[..., None]).real
        change = (np.linalg.pinv(normal) @ pull)[..., 0]
        longest = np.minimum(_LONGEST_STEP, np.linalg.norm(gradient * spread, axis=1) / 2)
        shortening = longest / (np.linalg.norm(change * spread, axis=1) + 1e-30)
        gradient = gradient + change * shortening.clip(max=1)[:, None]
    phase = gradient @ positions.T - np.angle(height)[:, None]
    return Fit(phase, np.repeat(gradient[:, None], len(positions), 1), height * wave.mean(axis=1))


class Rings(NamedTuple):
    """phase = winding * bearing + wavenumber * radius. Each is (map, ...)."""

    centre: np.ndarray  # (map, axis)
    wavenumber: np.ndarray  # radians per mm
    winding: np.ndarray  # 0 for a target; 1 or -1 for a spiral

    def take(self, which: np.ndarray) -> "Rings":
        return Rings._make(values[which] for values in self)

    def phase(self, positions: np.ndarray) -> np.ndarray:
        """(map, site). The fields may also broadcast against each other, as a grid's do."""
        offsets = positions - self.centre[..., None, :]
        bearing = np.arctan2(offsets[..., -1], offsets[..., 0])
        radius = np.sqrt(np.vecdot(offsets, offsets))
        return self.winding[..., None] * bearing + self.wavenumber[..., None] * radius


def fit_rings(
    z: np.ndarray, positions: np.ndarray, rings: Rings, core: float, has_common: bool
) -> tuple[Fit, Rings]:
    """From `rings` that are nearly right. Within the radius `core` a bearing says little."""
    wave = np.exp(-1j * rings.phase(positions))
    mean = wave.mean(axis=1) * has_common
    steering = wave - mean[:, None]
    common = (
        mean * (steering.conj() * z).sum(axis=1) / ((np.abs(steering) ** 2).sum(axis=1) + 1e-30)
    )
    for step in range(_STEPS):
        offsets = positions - rings.centre[:, None]
        radius = np.linalg.norm(offsets, axis=-1, keepdims=True) + 1e-12
        around = offsets[..., ::-1] * [-1, 1][-offsets.shape[-1] :] / np.maximum(radius, core) ** 2
        gradient = rings.wavenumber[:, None, None] * offsets / radius
        gradient += rings.winding[:, None, None] * around
        fit = Fit(rings.phase(positions), gradient, common)
        fit = fit._replace(phase=fit.phase - np.angle(fit.turned_back(z).sum(axis=1))[:, None])

        # The errors of the phases, each times its amplitude, are regressed on what would move them.
        turned = fit.turned_back(z)
        size = np.abs(turned)[..., None]
        terms = [size, size * radius, -size * gradient]
        frees_common = has_common and step >= 2  # once the rings are near enough to judge it by
        if frees_common:
            terms += [np.sin(fit.phase)[..., None], np.cos(fit.phase)[..., None]]
        errors = -np.angle(turned)[..., None] * size
        change = (_solved(np.concatenate(terms, axis=2), np.ones(z.shape)) @ errors)[..., 0]
        rings = rings._replace(
            centre=rings.centre + change[:, 2 : 2 + positions.shape[1]].clip(-core, core),
            wavenumber=rings.wavenumber + change[:, 1],
        )
        if frees_common:
            common = common + (change[:, -2] + 1j * change[:, -1]) / 2  # a whole step overshoots
    return fit, rings
