"""The discrete Amari field: tau dU/dt = -U + W S(U) + I(t), stepped by Euler's method."""

import math
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from fieldfilter.base.settings import NonNegative, Positive, Settings, TimeConstant
from fieldfilter.paper.forcing import Forcing

# Constants of its first state and of its Euler steps, which are no part of the equation.
OF_THE_PAPERS_SCHEME = ("state_prior_variance", "state_prior_length", "max_step_ratio")


class Constants(Settings):
    """The field's constants. The defaults are the paper's."""

    tau: TimeConstant = 0.03
    """Membrane time constant, s."""
    excitation: NonNegative = 10
    """Strength of the excitatory connections, mV."""
    inhibition: NonNegative = 6
    """Strength of the inhibitory connections, mV."""
    excitation_length: Positive = 0.5
    """Reach of the excitatory connections, mm."""
    inhibition_length: Positive = 1
    """Reach of the inhibitory connections, mm."""
    slope: Positive = 5
    """Steepness of the firing rate, 1/mV."""
    threshold: float = 0.5
    """Activity at which the firing rate is one half, mV."""
    state_prior_variance: Positive = 2
    """Variance of the Gaussian-process prior on the first state, mV^2."""
    state_prior_length: Positive = 1
    """Length scale of that prior, mm."""
    max_step_ratio: Annotated[float, Field(ge=1e-3, le=1)] = 2 / 3
    """Largest Euler step, as a fraction of `tau`. Longer frames are split into equal substeps."""


def trapezium_weights(r: np.ndarray) -> np.ndarray:
    half_gaps = np.diff(r) / 2
    return np.append(half_gaps, 0) + np.append(0, half_gaps)


def squared_exponential(r: np.ndarray, length: float) -> np.ndarray:
    return np.exp(-(np.subtract.outer(r, r) ** 2) / (2 * length**2))


class NeuralField:
    """The model on nodes `r` (mm), advanced one frame of `frame_step` seconds at a time."""

    def __init__(self, model: Constants, r: np.ndarray, frame_step: float) -> None:
        self.model, self.r, self.frame_step = model, r, frame_step
        # The slack keeps a step that sits on the limit, as 50 Hz does, from being split.
        self.substeps = math.ceil(frame_step / model.tau / model.max_step_ratio * (1 - 1e-5))
        self.step = frame_step / self.substeps
        self.step_ratio = self.step / model.tau

    @cached_property
    def coupling(self) -> np.ndarray:
        """W: the Mexican-hat kernel times the quadrature weights."""
        model, distance = self.model, np.subtract.outer(self.r, self.r)
        excitation = model.excitation * np.exp(-((distance / model.excitation_length) ** 2))
        inhibition = model.inhibition * np.exp(-((distance / model.inhibition_length) ** 2))
        coupling = (excitation - inhibition) * trapezium_weights(self.r)
        return np.where(np.abs(coupling) < 1e-30, 0, coupling)  # denormals are slow

    @cached_property
    def prior_covariance(self) -> np.ndarray:
        model = self.model
        return model.state_prior_variance * squared_exponential(self.r, model.state_prior_length)

    def sample_prior(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        # The covariance is numerically singular, so Cholesky would fail.
        variances, modes = np.linalg.eigh(self.prior_covariance)
        root = (modes * np.sqrt(variances.clip(0))) @ modes.T
        return rng.standard_normal((*shape, self.r.size)) @ root

    def firing_rate(self, u: np.ndarray) -> np.ndarray:
        """The logistic function, in a form that cannot overflow."""
        return 0.5 + 0.5 * np.tanh(0.5 * self.model.slope * (u - self.model.threshold))

    def advance(self, u: np.ndarray, time: float, forcing: Forcing) -> np.ndarray:
        """Psi: the states `u` (..., node) one frame after `time`, under `forcing(r, t)`."""
        for substep in range(self.substeps):
            drive = forcing(self.r, time + substep * self.step)
            u = u + self.step_ratio * (-u + self.firing_rate(u) @ self.coupling.T + drive)
        return u
