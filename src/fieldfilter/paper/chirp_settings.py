"""Settings of the synthetic experiment."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fieldfilter.base.settings import NonNegative, Positive, Settings

_MOST_STEPS = 10**8


class Chirp(Settings):
    """The synthetic experiment. The defaults are the paper's."""

    A: NonNegative = 1
    """True amplitude, mV."""
    nu: float = 0.1
    """True spatial frequency, 1/mm."""
    f: float = 0.5
    """True temporal frequency at time 0, Hz."""
    chirp_rate: float = -0.005
    """The paper's a, Hz/s. The wave's real frequency is f + 2 a t."""
    length: Positive = 10
    """Length of the cortex, mm."""
    duration: Annotated[float, Field(gt=0, le=86400)] = 100
    """Length of the experiment, s."""
    nodes: Annotated[int, Field(ge=3)] = 30
    """Observed nodes."""
    time_step: Positive = 0.01
    """Time between observations, s."""
    truth_nodes: Annotated[int, Field(ge=3)] = 500
    """Nodes of the simulation that makes the truth."""
    truth_time_step: Positive = 0.005
    """Its longest time step, s."""
    noise: NonNegative = 0.5
    """Standard deviation of the noise added to the truth, mV."""
    noise_seed: Annotated[int, Field(ge=0)] = 0
    """Seed of that noise."""

    @property
    def frames(self) -> int:
        return round(self.duration / self.time_step)

    @property
    def memory(self) -> float:
        """Bytes."""
        return 50 * self.truth_nodes**2 + 32 * self.frames * self.nodes

    @model_validator(mode="after")
    def _has_a_feasible_length(self) -> Self:
        if self.frames < 50:
            raise ValueError("duration must cover at least 50 steps of time_step")
        if self.duration / min(self.time_step, self.truth_time_step) > _MOST_STEPS:
            raise ValueError(
                f"it would take over {_MOST_STEPS:,} steps. Raise time_step and truth_time_step, "
                "or lower duration"
            )
        return self
