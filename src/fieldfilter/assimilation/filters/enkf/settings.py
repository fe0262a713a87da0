"""Settings of the ensemble Kalman filter."""

from typing import Annotated

from pydantic import Field

from fieldfilter.assimilation.filters.settings import FitOptions


class Options(FitOptions):
    members: Annotated[int, Field(ge=10)] = 200
    """The size of the ensemble."""

    def memory(self, frames: int, nodes: int) -> float:
        return 7e8 + 1e5 * self.members + 20 * frames * min(nodes, 256)

    def seconds(self, frames: int, nodes: int) -> float:
        return 60 + 1e-4 * self.members * (frames + 10_000)
