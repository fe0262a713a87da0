"""Settings of the Kalman filter."""

from typing import Annotated, NamedTuple

from pydantic import Field

from fieldfilter.base.settings import MethodOptions, NonNegative, Positive


class Options(MethodOptions):
    """A level that is `null` is fitted by evidence; a number fixes it."""

    coupling: NonNegative | None = None
    """A factor on the field's connections: 1 is the `model` as it is, and 0 a plain leak."""
    observation_noise: Positive | None = None
    """Standard deviation of an observation, mV."""
    process_noise: Positive | None = None
    """Standard deviation added to each node in each frame, mV."""
    smooth_noise: NonNegative | None = None
    """The same for noise that neighbouring nodes share, mV."""
    heterogeneity: NonNegative | None = None
    """Spread of the activity within a node, mV. The firing rate is averaged over it."""
    background: NonNegative | None = None
    """Standard deviation of the input that the wave does not explain, mV."""
    background_time: Positive | None = None
    """Its correlation time, s."""
    background_length: Positive | None = None
    """Its correlation length, mm."""
    wave_drift: NonNegative | None = None
    """Random walk of the wave's amplitude and phase, mV per root second."""
    wave_damping: NonNegative | None = None
    """Rate at which the wave forgets its past, 1/s. It keeps A bounded."""
    nu_drift: NonNegative | None = None
    """Random walk of nu, 1/mm per root second."""
    f_drift: NonNegative | None = None
    """Random walk of f, Hz per root second."""
    adapt: bool = True
    """Raise `wave_drift` and `f_drift` for as long as the wave changes faster than they allow."""
    smooth: bool = True
    """Also give smoothed estimates, which use the whole recording and end in `_smoothed`."""
    fit_tau: bool = False
    """Fit `tau` too, starting from the model's. Slow indicators such as GCaMP gain from it."""
    fit_frames: Annotated[int, Field(ge=10)] = 1000
    """Frames at the start that the fit uses. It never passes the middle of the recording, so
    that forecasts of the second half are a fair test."""

    def memory(self, frames: int, nodes: int) -> float:
        return 100 * frames * nodes + (8e3 + frames) * (nodes + 16) ** 2

    def seconds(self, frames: int, nodes: int) -> float:
        passes = 12 * frames + 100 * min(self.fit_frames, frames // 2)
        return passes * (3e-5 + 1e-9 * (nodes + 16) ** 3)


class Levels(NamedTuple):
    """Every number that can be fitted, resolved."""

    observation_noise: float
    process_noise: float
    smooth_noise: float
    heterogeneity: float
    background: float
    background_time: float
    background_length: float
    wave_drift: float
    wave_damping: float
    nu_drift: float
    f_drift: float
    tau: float
    coupling: float = 1.0
