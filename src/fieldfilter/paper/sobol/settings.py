"""Settings of the Sobol analysis. The defaults are the paper's."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fieldfilter.base.settings import Interval, OpenSettings, Positive, Settings, TimeConstant


class Range(OpenSettings):
    __pydantic_extra__: dict[str, Interval | None]

    A: Interval | None = None
    nu: Interval | None = None
    f: Interval | None = None

    @property
    def named(self) -> dict[str, list[float]]:
        return {name: ends for name, ends in self.plain().items() if ends}


class SobolDesign(Settings):
    samples: Annotated[int, Field(ge=8, le=2**16)] = 512
    """Base samples, a power of two. A range of D parameters takes D + 2 runs for each."""
    nodes: Annotated[int, Field(ge=3)] = 501
    """Nodes of the field."""
    length: Positive = 10
    """Length of the cortex, mm."""
    duration: Positive = 100
    """Length of a run, s."""
    time_step: Positive = 0.005
    """Euler step, s."""
    tau: TimeConstant = 1
    """Time constant, s, in place of `model.tau` of `amari`."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Seed of the sample's scrambling and of the bootstrap."""

    @model_validator(mode="after")
    def _feasible(self) -> Self:
        if self.samples & (self.samples - 1):
            raise ValueError(f"samples must be a power of two, such as 512 (got {self.samples})")
        if self.duration < 50 * self.time_step:
            raise ValueError("duration must cover at least 50 steps of time_step")
        return self


class Sensitivity(SobolDesign):
    ranges: dict[str, Range | None] = {}
    """Named ranges, each of any of the model's parameters. `null` switches a range or a parameter
    off. If none is left for a model, the priors of `synthetic` are its range."""
