"""Settings that several methods share."""

from abc import abstractmethod
from typing import Annotated

from pydantic import Field

from fieldfilter.base.settings import NonNegative, Positive, Settings


class MethodOptions(Settings):
    """A method's own settings, and what a run with them takes, on a slow core."""

    @abstractmethod
    def memory(self, frames: int, nodes: int) -> float:
        """Bytes."""

    @abstractmethod
    def seconds(self, frames: int, nodes: int) -> float: ...


class Grid(Settings):
    """The model's own grid and step."""

    modes: Annotated[int, Field(ge=4, le=200)] | None = None
    """Smooth modes that make up each field. `null`: 40 on a line, and on a sheet from 24 to 40, as
    the data need."""
    substeps: Annotated[int, Field(ge=1, le=1000)] | None = None
    """Runge-Kutta steps in a frame. `null`: as many as the model's fastest rate needs."""
    extent: tuple[float, ...] | None = None
    """Where the cortex ends, mm: [first, last] on a line, or [x0, x1, y0, y1] on a sheet. `null`: a
    movie's mask, or just beyond the outermost sensors."""


class FitOptions(Grid, MethodOptions):
    """A level that is `null` is fitted by evidence; a number fixes it."""

    observation_noise: Positive | None = None
    """Standard deviation of an observation, in the data's unit."""
    process_noise: NonNegative | None = None
    """Standard deviation that one frame adds to the first variable, at each place."""
    noise_length: Positive | None = None
    """Correlation length of that noise, and of any hidden field's, mm."""
    fit_frames: Annotated[int, Field(ge=10)] | None = None
    """Frames at the start that the fit uses. `null`: up to 2000 on a line and 1000 on a sheet, and
    never past the middle, so that the second half is a fair test."""

    def frames_to_fit(self, frames: int, is_line: bool = True) -> int:
        most = 2000 if is_line else 1000
        return min(frames, self.fit_frames or min(most, frames // 2))
