"""Settings of the extended Kalman filter."""

from fieldfilter.assimilation.filters.settings import FitOptions


class Options(FitOptions):
    smooth: bool = True
    """Also give smoothed estimates, which use the whole recording and end in `_smoothed`."""

    def memory(self, frames: int, nodes: int) -> float:
        return 7e8 + frames * (6e3 + 40 * min(nodes, 256))

    def seconds(self, frames: int, nodes: int) -> float:
        return 60 + 1e-3 * (4 * frames + 300 * self.frames_to_fit(frames))
