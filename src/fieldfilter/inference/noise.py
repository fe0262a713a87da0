"""The priors of the noise. Most of its parts are optional: they stay off unless the data ask."""

from collections.abc import Mapping

import numpy as np

from fieldfilter.models.equations import Equations
from fieldfilter.models.priors import Prior
from fieldfilter.models.scales import Scales

# A result lists these only where they were given or fitted. Those with a unit have the data's.
OF_THE_SENSORS = ("offset", "exposure", "blurred_noise", "lasting_noise")
PROPERTIES = ("blur_length", "lasting_time")
IN_THE_DATAS_UNIT = (
    *("offset", "observation_noise", "unresolved_noise", "blurred_noise", "lasting_noise"),
)
UNITS = {
    **dict.fromkeys([*IN_THE_DATAS_UNIT, "process_noise"], "{}"),
    **{"noise_length": "mm", "blur_length": "mm", "lasting_time": "s"},
    **{"fine_share": "1", "exposure": "1"},
}


def no_noise(equations: Equations, augmented: tuple[str, ...], length: float) -> dict[str, float]:
    """Every value that a `StateSpace` reads beside the model's own parameters."""
    levels = [*equations.noise_names, *(f"{name}_drift" for name in augmented)]
    off = dict.fromkeys([*levels, *OF_THE_SENSORS, "observation_noise", "fine_share"], 0.0)
    return off | {"noise_length": length, "blur_length": length, "lasting_time": 1.0}


def level_prior(scale: float) -> Prior:
    """For a standard deviation that is 0, or within a few decades of `scale`."""
    return Prior(0, 100 * scale, 0, is_optional=True, knee=0.03 * scale)


def _white_level(scales: Scales) -> float:
    """White noise makes successive changes cancel, and a smooth signal does not."""
    cancelled = -np.mean(scales.changes[1:] * scales.changes[:-1])
    return float(np.sqrt(max(cancelled, (0.2 * scales.change) ** 2)))


def noise_priors(
    scales: Scales, equations: Equations, drifting: Mapping[str, Prior]
) -> dict[str, Prior]:
    """The variables' levels get their own scales later, since their units are unknown."""
    of_fields = tuple(equations.noise_names[: len(equations.fields)])
    length = Prior(scales.spacing / 4, scales.length, scales.spacing)
    step, reach = scales.frame_step, 2 * abs(scales.mean) + 100 * scales.size
    priors = {
        "observation_noise": Prior(1e-3 * scales.change, 10 * scales.size, _white_level(scales)),
        "noise_length": length._replace(needs=of_fields),
        "fine_share": Prior(0, 0.5, 0, is_optional=True, needs=of_fields),
        **dict.fromkeys(equations.noise_names, level_prior(scales.change)),
        "offset": Prior(-reach, reach, 0, is_optional=True),
        "exposure": Prior(0, 1, 0, is_optional=True),
        "blurred_noise": level_prior(scales.change),
        "blur_length": length._replace(needs=("blurred_noise",)),
        "lasting_noise": level_prior(scales.change),
        "lasting_time": Prior(step, 100 * step, 4 * step, needs=("lasting_noise",)),
    }
    if scales.has_reference:  # which hides any constant
        priors["offset"] = Prior(0, 0)
    for name, prior in drifting.items():  # a random walk, per root second
        whole_range = (prior.high - prior.low) / np.sqrt(scales.duration)
        priors[f"{name}_drift"] = Prior(1e-4 * whole_range, whole_range, 0.02 * whole_range)
    return priors
