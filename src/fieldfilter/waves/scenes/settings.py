"""Settings of the simulated recording."""

from typing import Annotated, Literal

from pydantic import Field

from fieldfilter.base.settings import Settings

# The simulated recording is shaped like the paper's.
FRAME_RATE = 50  # Hz
PIXEL_SIZE = 0.3  # mm
SHAPE = (30, 53)  # rows, columns


class Simulation(Settings):
    scene: Literal["rhythms", "sleep", "excitable"] = "rhythms"
    """`rhythms`: three steady plane waves. `sleep`: curved single waves and spindles in SWS, and
    theta in REM. `excitable`: a neural field with adaptation, whose noise sets off waves."""
    duration: Annotated[float, Field(ge=2, le=86400)] = 900
    """Length of the simulated recording, s."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Its random seed."""

    @property
    def shape(self) -> tuple[int, int, int]:
        return (round(self.duration * FRAME_RATE), *SHAPE)
