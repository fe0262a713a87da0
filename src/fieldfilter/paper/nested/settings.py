"""Settings of the nested filter."""

from typing import Annotated, Literal

from pydantic import Field

from fieldfilter.base.settings import Fraction, MethodOptions, NonNegative, OpenSettings, Positive


class Jitter(OpenSettings):
    """The constant c in the jitter's variance c N^-3/2, which the paper leaves open.

    The first frames leave a few particles, which the jitter must then carry to the truth. With
    c = 1 it is often too short to leave a wrong mode. f gets the least, as it sets the phase.
    Any other parameter gets twice the square of its prior's range, unless it is named here.
    """

    __pydantic_extra__: dict[str, NonNegative]

    A: NonNegative = 200
    """c in the jitter's variance c N^-3/2, for A. 0 turns its jitter off."""
    nu: NonNegative = 50
    """The same for nu."""
    f: NonNegative = 3
    """The same for f."""


class Options(MethodOptions):
    """Sizes and noise levels default to those that the paper uses on its recording."""

    parameter_particles: Annotated[int, Field(ge=1)] = 250
    """N, the size of the outer ensemble."""
    state_particles: Annotated[int, Field(ge=1)] = 250
    """M, the size of each inner ensemble."""
    process_noise: NonNegative = 0.5
    """Q, the standard deviation added to the state in each frame, mV."""
    observation_noise: Positive = 0.5
    """R, the standard deviation of an observation, mV."""
    jitter: Jitter = Jitter()
    resample_below: Fraction = 0.5
    """Resample when the effective sample size falls to this fraction of an ensemble."""
    kernel: Literal["compiled", "numpy"] = "compiled"
    """`numpy` is the slow reference that reads like the paper."""

    def memory(self, frames: int, nodes: int) -> float:
        particles = self.parameter_particles * self.state_particles
        return 24 * particles * (nodes + 16) + 32 * frames * nodes + 50 * nodes**2

    def seconds(self, frames: int, nodes: int) -> float:
        updates = self.parameter_particles * self.state_particles * (nodes + 16)
        return frames * (1e-3 + updates * (5e-9 if self.kernel == "compiled" else 1e-7))


class RecordingJitter(Jitter):
    """A recording's waves are stronger, longer and less steady than the chirp's."""

    A: NonNegative = 20000
    """c in the jitter's variance c N^-3/2, for A. 0 turns its jitter off."""
    nu: NonNegative = 0.3
    """The same for nu."""
    f: NonNegative = 30
    """The same for f."""
