"""What kind of medium a fitted model is: its rest, and how small waves grow and turn about that."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.base.storage import about
from fieldfilter.inference.linear import NEUTRAL, Linear, linearised
from fieldfilter.inference.probing import Probe
from fieldfilter.inference.state_space import StateSpace, Theta
from fieldfilter.inference.tracks import Tracks

UNDECIDED = "undecided"
_DRAWS = 40
_AGREEING = 0.95


def _at_rest(space: StateSpace, theta: Theta, moment: np.ndarray) -> Linear | None:
    uniform = replace(space, rest=Probe(space, theta, moment).rest())
    return linearised(space, theta, moment, Probe(uniform, theta, moment).start)


def _of_the_field(space: StateSpace, jacobian: np.ndarray) -> np.ndarray:
    """(state,): all but the scalars that no field drives, which are an input."""
    is_driven = np.arange(space.size) < len(space.equations.fields) * space.cortex.modes
    for _ in space.equations.scalars:
        is_driven |= jacobian[:, is_driven].any(axis=1)
    return is_driven


def _regime(space: StateSpace, linear: Linear | None) -> str:
    """It resonates if a deviation turns by over a radian while it decays by a factor of e."""
    if linear is None:
        return "without a rest"
    own = _of_the_field(space, linear.jacobian)
    rates = np.linalg.eigvals(linear.jacobian[np.ix_(own, own)])
    leading, neutral = rates[rates.real.argmax()], NEUTRAL * np.abs(rates).max()
    if leading.real > neutral:
        return "oscillating" if abs(leading.imag) > 1e3 * neutral else "unstable"
    return "resonant" if (np.abs(rates.imag) > np.abs(rates.real) + neutral).any() else "damped"


def _dispersion(space: StateSpace, linear: Linear | None, patterns: np.ndarray) -> np.ndarray:
    """(pattern,): the complex rate of each one's least damped wave, as if it kept its shape.

    One that turns is preferred to one that only decays, unless that grows.
    """
    if linear is None:
        return np.full(len(patterns), complex(np.nan, np.nan))
    fields, own = len(space.equations.fields), _of_the_field(space, linear.jacobian)
    found = []
    for index, pattern in enumerate(patterns.T):
        onto = np.kron(np.eye(fields), pattern[:, None])
        scalars = np.eye(own.sum(), own.sum() - len(onto), -len(onto))[
            :, : None if index == 0 else 0
        ]
        onto = np.hstack([np.pad(onto, [(0, own.sum() - len(onto)), (0, 0)]), scalars])
        rates = np.linalg.eigvals(onto.T @ linear.jacobian[np.ix_(own, own)] @ onto)
        counts = (np.abs(rates.imag) > 1e-4 * np.abs(rates)) | (rates.real > 0)
        rates = rates[counts] if counts.any() else rates
        found.append(rates[rates.real.argmax()])
    return np.array(found, complex)


def stability_of(run: xr.Dataset, tracks: Tracks, values: Theta) -> xr.Dataset:
    """At the optimum's `values`, and over the posterior's draws."""
    basis, moment, names = tracks.basis, tracks.sensors.at_rest, run.attrs["inferred"].split()
    theta = {name: np.float64(values.get(name, one)) for name, one in tracks.theta.items()}
    space = basis.state_space(tracks.space.equations, {}, {}, 1)
    space = replace(space, sizes=np.asarray(tracks.space.sizes)).with_noise_from(())
    draws = run.draws.sel(parameter=names).values[:_DRAWS] if "draws" in run and names else [[]]
    best = _at_rest(space, theta, moment)
    drawn = [_at_rest(space, theta | dict(zip(names, one, strict=False)), moment) for one in draws]
    shares = pd.Series([_regime(space, one) for one in drawn]).value_counts(normalize=True)
    regime = shares.index[0] if shares.iloc[0] >= _AGREEING else UNDECIDED

    squares, patterns = np.linalg.eigh(basis.modes.stiffness)
    rates = np.array([_dispersion(space, one, patterns) for one in [best, *drawn]])
    found = {}
    for name, own, unit in (
        ("growth", rates.real, "1/s"),
        ("frequency", abs(rates.imag) / 2 / np.pi, "Hz"),
    ):
        low, high = pd.DataFrame(own[1:]).quantile([0.025, 0.975]).values
        meaning = "growth rate" if name == "growth" else name
        found[name] = "wavelength", own[0], about(f"{meaning} of a small wave", unit)
        found[f"{name}_low"] = "wavelength", low, about("lower end of its 95 % interval", unit)
        found[f"{name}_high"] = "wavelength", high, about("upper end of its 95 % interval", unit)
    parts = space.split(best.rest if best else np.full(space.size, np.nan))
    rest = [*(modes[0] for modes in parts.fields), *parts.scalars]
    found["rest"] = "variable", rest, about("mean of each variable at rest", "the model's")
    wavelengths = np.append(np.inf, 2 * np.pi / np.sqrt(squares[1:]))
    variables = np.array(space.equations.fields + space.equations.scalars, str)
    coords = {
        "wavelength": ("wavelength", wavelengths, about("wavelength", "mm")),
        "variable": ("variable", variables, about("variable")),
    }
    said = ", ".join(f"{name} {100 * share:.0f} %" for name, share in shares.items())
    return xr.Dataset(found, coords, {"regime": regime, "regime_shares": said})
