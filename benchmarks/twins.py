"""Twins for the benchmarks of fitted models. They share no code with the package.

Each is stepped in NumPy by Heun's method, on a fine grid and with a step of 1 ms.
"""

from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy.interpolate import RegularGridInterpolator
from scipy.special import expit

STEP = 0.001  # s
R = np.linspace(0, 10, 349)  # mm: every twelfth node is one of the paper's 30
PAPERS = {"tau": 0.03, "excitation": 10, "inhibition": 6, "excitation_length": 0.5}
PAPERS |= {"inhibition_length": 1, "slope": 5, "threshold": 0.5, "A": 1}
Rates = Callable[[float, np.ndarray], np.ndarray]


def heun(
    rates: Rates, state: np.ndarray, time: np.ndarray, kick: Callable[[], np.ndarray | float]
) -> np.ndarray:
    """The state at each of `time`, from 0. `kick()` is what noise adds in one step."""
    states, step = [], 0
    for until in np.rint(time / STEP):
        while step < until:
            noise = kick()
            slope = rates(step * STEP, state)
            ahead = rates((step + 1) * STEP, state + STEP * slope + noise)
            state = state + STEP * (slope + ahead) / 2 + noise
            step += 1
        states.append(state)
    return np.array(states)


def gaussian(axis: np.ndarray, length: float) -> np.ndarray:
    return np.exp(-((np.subtract.outer(axis, axis) / length) ** 2))


def line_kernel(length: float) -> np.ndarray:
    weights = np.full(R.size, R[1])
    weights[[0, -1]] /= 2
    return gaussian(R, length) * weights


def smooth_root(axis: np.ndarray, length: float) -> np.ndarray:
    """Of noise with a variance of 1 and the correlation exp(-d^2 / 2 length^2)."""
    variances, modes = np.linalg.eigh(gaussian(axis, np.sqrt(2) * length))
    return (modes * np.sqrt(variances.clip(0)))[:, variances > 1e-6]


def on_a_line(
    rates: Rates,
    first: np.ndarray,
    seconds: float,
    rate: float,
    seed: int,
    noise: float,
    process: float = 0,
    sensors: int = 30,
) -> xr.Dataset:
    """`process` is the noise of the first variable, in mV per root second."""
    rng = np.random.default_rng(seed)
    root = process * np.sqrt(STEP) * smooth_root(R, 0.7)
    only_first = np.eye(len(first))[0][:, None]
    time = np.arange(1, seconds * rate + 1) / rate
    states = heun(
        rates, first, time, lambda: only_first * (root @ rng.standard_normal(root.shape[1]))
    )
    nodes = np.linspace(0, R.size - 1, sensors).round().astype(int)
    true = states[:, :, nodes]
    observed = true[:, 0] + rng.normal(0, noise, true[:, 0].shape)
    fields = {"observed": observed, "true_state": true[:, 0], "true_hidden": true[:, -1]}
    return xr.Dataset(
        {name: (("time", "r"), one) for name, one in fields.items()}, {"time": time, "r": R[nodes]}
    )


def papers_field(seed: int, seconds: float, chirp_rate: float = 0) -> xr.Dataset:
    coupling = 10 * line_kernel(0.5) - 6 * line_kernel(1)

    def rates(t: float, u: np.ndarray) -> np.ndarray:
        wave = np.cos(2 * np.pi * (0.1 * R - (0.5 + chirp_rate * t) * t))
        return (-u + coupling @ expit(5 * (u[0] - 0.5)) + wave) / 0.03

    twin = on_a_line(rates, np.sin(np.pi * R)[None], seconds, 100, seed, noise=0.5)
    return twin.assign(true_f=0.5 + 2 * chirp_rate * twin.time)


TWO_WAVES = {"tau": 0.05, "A1": 1.0, "nu1": 0.12, "f1": 0.9, "A2": 0.7, "nu2": -0.25, "f2": 2.3}
PULSE = {"tau": 0.05, "height": 2.0, "centre": 3.5, "width": 0.9, "period": 0.8}
POPULATIONS = {
    "tau": 0.04,
    "inhibition": 3.0,
    "inhibition_time": 0.15,
    "recruitment": 1.5,
    "A": 1.2,
}


def two_waves(seed: int, seconds: float = 10) -> xr.Dataset:
    coupling = 0.5 * line_kernel(1)

    def rates(t: float, u: np.ndarray) -> np.ndarray:
        waves = np.cos(2 * np.pi * (0.12 * R - 0.9 * t)) + 0.7 * np.cos(
            2 * np.pi * (-0.25 * R - 2.3 * t)
        )
        return (-u + coupling @ expit(4 * (u[0] - 0.5)) + waves) / 0.05

    return on_a_line(rates, np.zeros((1, R.size)), seconds, 50, seed, noise=0.3, process=0.3)


def local_pulse(seed: int, seconds: float = 10) -> xr.Dataset:
    coupling = 0.5 * line_kernel(1)

    def rates(t: float, u: np.ndarray) -> np.ndarray:
        pulse = 2 * np.exp(-(((R - 3.5) / 0.9) ** 2)) * np.sin(np.pi * t / 0.8) ** 8
        return (-u + coupling @ expit(4 * (u[0] - 0.5)) + pulse) / 0.05

    return on_a_line(rates, np.zeros((1, R.size)), seconds, 50, seed, noise=0.3, process=0.3)


def two_populations(seed: int, seconds: float = 10, sensors: int = 30) -> xr.Dataset:
    near, far = line_kernel(0.7), line_kernel(1.2)

    def rates(t: float, state: np.ndarray) -> np.ndarray:
        u, v = state
        excited = near @ expit(4 * (u - 0.3))
        wave = 1.2 * np.cos(2 * np.pi * (0.15 * R - 1.1 * t))
        return np.array(
            [
                (-u + 2 * excited - 3 * far @ expit(4 * (v - 1)) / 2 + wave) / 0.04,
                (-v + 1.5 * excited) / 0.15,
            ]
        )

    return on_a_line(
        rates, np.zeros((2, R.size)), seconds, 50, seed, 0.2, process=0.3, sensors=sensors
    )


EXCITABLE = {
    "tau": 0.03,
    "excitation": 1.1,
    "length": 1.0,
    "threshold": 0.8,
    "adaptation": 2.0,
    "adaptation_time": 0.3,
}


def excitable_sheet(
    seed: int,
    seconds: float = 14,
    electrodes: int = 0,
    later_adaptation: float = 2.0,
    process: float = 1.3,
) -> xr.Dataset:
    """9 x 7 mm at 50 Hz, in pixels of 0.25 mm or on random electrodes against a noisy reference.

    Its noise sets off waves. `later_adaptation` holds in the second half.
    """
    rng = np.random.default_rng(seed)
    y, x = (np.arange(42) + 0.5) / 6, (np.arange(54) + 0.5) / 6
    down, across = gaussian(y, 1) / 6, gaussian(x, 1) / 6
    rows, columns = smooth_root(y, 1), smooth_root(x, 1)
    only_first = process * np.sqrt(STEP) * np.array([1, 0])[:, None, None]

    def rates(t: float, state: np.ndarray) -> np.ndarray:
        u, a = state
        adaptation = 2.0 if t < seconds / 2 else later_adaptation
        connected = 1.1 * down @ expit(5 * (u - 0.8)) @ across
        return np.array([(-u + connected - adaptation * a) / 0.03, (u - a) / 0.3])

    def kick() -> np.ndarray:
        return only_first * (
            rows @ rng.standard_normal((rows.shape[1], columns.shape[1])) @ columns.T
        )

    time = np.arange(1, seconds * 50 + 1) / 50
    states = heun(rates, np.zeros((2, y.size, x.size)), time, kick)
    read = RegularGridInterpolator(
        (y, x), states.transpose(2, 3, 0, 1), bounds_error=False, fill_value=None
    )
    coords: dict = {"time": time}
    dims: tuple[str, ...]
    if electrodes:
        places = rng.uniform(0, (7, 9), (electrodes, 2))
        true, dims = read(places).transpose(2, 1, 0), ("time", "site")
        coords |= {"y": ("site", places[:, 0]), "x": ("site", places[:, 1])}
        reference = rng.normal(0, 0.5, (time.size, 1))
    else:
        coords |= {"y": (np.arange(28) + 0.5) / 4, "x": (np.arange(36) + 0.5) / 4}
        places = np.stack(np.meshgrid(coords["y"], coords["x"], indexing="ij"), axis=-1)
        true, dims = read(places).transpose(3, 2, 0, 1), ("time", "y", "x")
        reference = np.zeros(1)
    observed = true[0] + rng.normal(0, 0.1 if electrodes else 0.3, true[0].shape) - reference
    return xr.Dataset(
        {
            "observed": (dims, observed),
            "true_state": (dims, true[0]),
            "true_hidden": (dims, true[1]),
        },
        coords,
    )
