"""The modes on which a model is held, and the state-space model that they make with the sensors."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from fieldfilter.inference.sensors import Sensors
from fieldfilter.inference.state_space import StateSpace
from fieldfilter.models.cortex import Cortex
from fieldfilter.models.equations import Equations
from fieldfilter.models.modes import LINE_MODES, Modes
from fieldfilter.models.region import Region

SHEET_MODES = (24, 32, 40)
_LEFT_OUT = 0.001  # the share of the predictable variance that a sheet's modes may miss


class Basis(NamedTuple):
    sensors: Sensors
    modes: Modes
    cortex: Cortex
    observation_matrix: np.ndarray  # (sensor, mode + 1)

    @classmethod
    def of(cls, sensors: Sensors, region: Region, count: int) -> Self:
        modes = Modes(region, count)
        matrix = sensors.observation_matrix(modes.at(sensors.places))
        return cls(sensors, modes, Cortex.of(modes), matrix)

    def told(self, equations: Equations) -> Self:
        """With the inputs that these equations take."""
        return self._replace(sensors=self.sensors.with_inputs(equations.inputs))

    def resized(self, count: int) -> "Basis":
        return Basis.of(self.sensors, self.modes.region, count)

    @property
    def white_root(self) -> np.ndarray:
        """A root of the modes' covariance under the sensors' white noise, where they show it."""
        of_modes = self.observation_matrix[:, :-1]
        shown, directions = np.linalg.eigh(of_modes.T @ of_modes)
        return directions * np.sqrt(shown.clip(0)) / (shown + 1e-4 * shown.max())

    def state_space(
        self,
        equations: Equations,
        values: Mapping[str, float],
        augmented: Mapping[str, Sequence[float]],
        size: float,
    ) -> StateSpace:
        """`values` are those that will not change, and `augmented` has each parameter's bounds."""
        levels = [*equations.noise_names, *(f"{name}_drift" for name in augmented)]
        space = StateSpace(
            equations=equations,
            augmented=tuple(augmented),
            has_lasting_noise=values.get("lasting_noise", 0) > 0,
            has_trials=self.sensors.has_trials,
            cortex=self.cortex,
            frame_step=self.sensors.frame_step,
            substeps=1,
            white_root=self.white_root,
            sources=None,
            bounds=np.reshape(list(augmented.values()), (-1, 2)).T.astype(float),
            rest=np.zeros(len(equations.fields)),
            sizes=np.full(len(equations.fields), size, float),
            known_start=np.full((2, len(equations.scalars) + len(augmented)), np.nan),
        )
        return space.with_noise_from([name for name in levels if values.get(name) != 0])


def enough_modes(sensors: Sensors, region: Region, y: np.ndarray) -> int:
    """White noise is not predictable, so it adds nothing to the products of successive frames."""
    if region.low.size == 1:
        return LINE_MODES
    changing = np.nan_to_num(y - np.nansum(y, axis=0) / np.isfinite(y).sum(axis=0).clip(1))
    predictable = (changing[1:] * changing[:-1]).sum()
    for count in SHEET_MODES:
        matrix = sensors.observation_matrix(Modes(region, count).at(sensors.places))
        missed = changing - (matrix @ np.linalg.lstsq(matrix, changing.T)[0]).T
        if (missed[1:] * missed[:-1]).sum() < _LEFT_OUT * predictable:
            break
    return count
