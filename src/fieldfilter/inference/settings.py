"""Settings of the methods that take any model. Reading them does not import JAX."""

from typing import Annotated

from pydantic import Field

from fieldfilter.base.settings import (
    Fraction,
    Interval,
    MethodOptions,
    NonNegative,
    Positive,
    Settings,
)
from fieldfilter.paper.nested import settings as papers
from fieldfilter.paper.problem import Priors

# Beside each variable's `_noise` and each drifting parameter's `_drift`.
NOISE_PARAMETERS = (
    *("noise_length", "fine_share", "observation_noise", "unresolved_noise", "exposure"),
    *("blurred_noise", "blur_length", "lasting_noise", "lasting_time"),
)


class Assumptions(Settings):
    """Settings that all methods share."""

    priors: Priors = Priors()
    drift: list[str] = []
    """Parameters that `ekf`, `ukf` and `enkf` let change in time, as random walks whose rates they
    fit."""
    maps: list[str] | None = None
    """Parameters that vary smoothly over the cortex, as far as the evidence supports. `null`: the
    model's own, if it has any."""
    taper: Fraction | None = None
    """Tapered fraction of the Tukey window G; 0 means G = I. With `null`, a projection gets the
    method's own G (`nested`: 0.5, the others: the chord length) and other data gets G = I."""


class Resolution(Settings):
    """The model's own grid and step."""

    modes: Annotated[int, Field(ge=4, le=200)] | None = None
    """Smooth modes that make up each field. `null`: 40 on a line, and on a sheet from 24 to 40, as
    the data need."""
    substeps: Annotated[int, Field(ge=1, le=1000)] | None = None
    """Runge-Kutta steps in a frame. `null`: so many that halving the step changes nothing."""
    extent: tuple[float, ...] | None = None
    """Where the cortex ends, mm: [first, last] on a line, or [x0, x1, y0, y1] on a sheet. `null`: a
    movie's mask, or just beyond the outermost sensors."""

    def modes_of_the_fit(self, modes: int, dimensions: int) -> int:
        return modes


OPENING_FRAMES = 2000  # of those that `spectral` pools: they give the data's scales


class FitOptions(Resolution, MethodOptions):
    """A noise parameter that is `null` is fitted; a number fixes it."""

    observation_noise: Positive | None = None
    """Standard deviation of the sensors' white noise, in the data's unit."""
    process_noise: NonNegative | None = None
    """Standard deviation that one frame adds to the first variable, at each place."""
    noise_length: Positive | None = None
    """Correlation length of that noise, and of any hidden field's, mm."""
    exposure: Fraction | None = None
    """The share of the time since the last frame that a frame averages over."""
    blurred_noise: NonNegative | None = None
    """Standard deviation of noise that neighbouring sensors share, in the data's unit."""
    blur_length: Positive | None = None
    """Its correlation length, mm."""
    lasting_noise: NonNegative | None = None
    """Standard deviation of each sensor's noise that outlasts a frame, in the data's unit."""
    lasting_time: Positive | None = None
    """Its correlation time, s."""
    keep_outliers: bool = False
    """Fit even those few values that jump far away and straight back."""
    fit_frames: Annotated[int, Field(ge=10)] | None = None
    """Frames at the start that the fit uses. `null`: up to 2000 on a line and 1000 on a sheet, and
    never past the middle, so that the second half is a fair test."""

    def frames_to_fit(self, frames: int, is_line: bool = True) -> int:
        most = 2000 if is_line else 1000
        return min(frames, self.fit_frames or min(most, frames // 2))


class EkfOptions(FitOptions):
    starts: Annotated[int, Field(ge=1, le=100)] = 6
    """The most starts that are tried. It stops sooner once two of them end at the best optimum."""
    smooth: bool = True
    """Also give smoothed estimates, which use the whole recording and end in `_smoothed`."""

    def memory(self, frames: int, nodes: int) -> float:
        return 7e8 + frames * (6e3 + 40 * min(nodes, 256))

    def seconds(self, frames: int, nodes: int) -> float:
        return 60 + 1e-3 * (4 * frames + 300 * self.frames_to_fit(frames))


class UkfOptions(EkfOptions):
    def seconds(self, frames: int, nodes: int) -> float:
        return 10 * super().seconds(frames, nodes)


class SpectralOptions(EkfOptions):
    band: Interval | None = None
    """The frequencies that are fitted, Hz. `null`: from the lowest up to where they hold 90 % of
    the variance."""
    floor: NonNegative | None = None
    """White noise that is added to the data's spectrum and the model's, so that what is faint does
    not count. It is a mode's deviation over the data's. `null`: 0.3."""

    def frames_to_fit(self, frames: int, is_line: bool = True) -> int:
        """Its cost does not grow with them."""
        return min(frames, self.fit_frames or frames // 2)

    def modes_of_the_fit(self, modes: int, dimensions: int) -> int:
        """Finer ones lie below the floor."""
        return self.modes or min(modes, 24 if dimensions == 1 else 16)

    def seconds(self, frames: int, nodes: int) -> float:
        return 200 + 4e-3 * frames


class EnkfOptions(FitOptions):
    members: Annotated[int, Field(ge=10)] = 200
    """The size of the ensemble."""

    def memory(self, frames: int, nodes: int) -> float:
        return 7e8 + 1e5 * self.members + 20 * frames * min(nodes, 256)

    def seconds(self, frames: int, nodes: int) -> float:
        return 60 + 1e-4 * self.members * (frames + 10_000)


class NestedOptions(papers.Options, Resolution):
    """With a resolution of its own, the filter leaves the paper's scheme."""

    def frames_to_fit(self, frames: int, is_line: bool = True) -> int:
        """It fits nothing beforehand, but the data's scales are taken from these."""
        return min(frames, 1000)


class NestedRecordingOptions(NestedOptions):
    jitter: papers.RecordingJitter = papers.RecordingJitter()
