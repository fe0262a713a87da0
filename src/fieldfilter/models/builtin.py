"""The built-in models: their equations, with units and with priors that suit the data's scales."""

import numpy as np

from fieldfilter.models import neural_fields
from fieldfilter.models.model import Model
from fieldfilter.models.priors import Prior
from fieldfilter.models.scales import Scales
from fieldfilter.paper.problem import Priors

_UNITS = {
    **dict.fromkeys(["tau", "input_time", "adaptation_time", "inhibition_time"], "s"),
    **dict.fromkeys(["length", "excitation_length", "inhibition_length"], "mm"),
    **dict.fromkeys(["excitation", "inhibition", "adaptation", "recruitment", "phase"], "1"),
    **dict.fromkeys(["far_excitation", "input_size", "gain", "in_phase", "quadrature"], "1"),
    **{"far_length": "mm", "saturation": "{}"},
    **{"threshold": "{}", "slope": "1/{}", "A": "{}", "nu": "1/mm", "f": "Hz"},
    **{"direction": "degree", "speed": "mm/s", "coherence_time": "s"},
}


def _of_the_papers_wave(scales: Scales) -> dict[str, Prior]:
    priors = {name: Prior(*ends) for name, ends in Priors().plain().items()}
    # The field's own pattern hides the wave's nu and its direction, but not its frequency.
    priors["f"] = priors["f"]._replace(guess=scales.wave.f)
    return priors | {"phase": Prior(-0.75, 0.75)}  # over a cycle, so that none is at the edge


def _of_a_field(scales: Scales) -> dict[str, Prior]:
    size, radian = scales.size, 1 / (2 * np.pi * scales.frequency)  # the latter in s
    shortest, longest = scales.frame_step / 2, 30 * max(radian, scales.frame_step)
    reach = Prior(scales.spacing / 3, scales.length / 2, max(scales.spacing, scales.length / 8))
    priors = {
        "tau": Prior(shortest, longest, radian, {"excitable": radian / 3}),
        "input_time": Prior(shortest, longest, radian / 2, {"slow input": 10 * radian}),
        "excitation": Prior(0, 8, 0.5, {"slow input": 0, "excitable": 3}),
        "length": reach,
        "slope": Prior(0.1 / size, 5 / size, 1 / size, {"excitable": 3 / size}),
        "threshold": Prior(-3 * size, 3 * size, 0.3 * size, {"excitable": size}),
        "adaptation": Prior(0, 20, 2),
        "adaptation_time": Prior(shortest, longest, 2 * radian, {"slow input": 5 * radian}),
        "inhibition": Prior(0, 20, 2),
        "inhibition_length": reach,
        "inhibition_time": Prior(shortest, longest, 2 * radian),
        "a_noise": Prior(0, 0),  # these two would only mimic the noise of the other variables
        "v_noise": Prior(0, 0),
    }
    if not scales.has_reference:  # which hides any constant
        priors["offset"] = Prior(scales.mean - 3 * size, scales.mean + 3 * size, scales.mean)
    return priors


def _of_a_driven_field(scales: Scales) -> dict[str, Prior]:
    f, nu = scales.frequency, scales.wave.nu
    right, up = np.append(nu, 0)[:2]
    direction = float(np.degrees(np.arctan2(-up if scales.region.y_runs_down else up, right)) % 360)
    turn = 180 if nu.size == 2 else 0  # along a line, only the side is open
    of_the_wave = {
        "f": Prior(f / 4, min(4 * f, 0.5 / scales.frame_step), f),
        "speed": Prior(f * scales.spacing, 100 * f * scales.length, f / float(np.linalg.norm(nu))),
        "coherence_time": Prior(0.3 / f, 300 / f, 2 / f),
        "direction": Prior(direction - turn, direction + turn, direction),
        "cosine_noise": Prior(1e-4 * scales.change, 100 * scales.size, 0.03 * scales.change),
    }
    late = {name: prior._replace(is_late=True) for name, prior in of_the_wave.items()}
    return _of_a_field(scales) | late | {"sine_noise": Prior(0, 0)}


def _of_a_graded_field(scales: Scales) -> dict[str, Prior]:
    """It starts as a resonator at the strongest rhythm."""
    priors = {name: one._replace(other_guesses={}) for name, one in _of_a_field(scales).items()}
    return priors | {
        "excitation": Prior(0, 8, 0.5),
        "far_excitation": Prior(-4, 4, 0.5),
        "far_length": Prior(scales.length / 2, scales.length / 2),
        "saturation": Prior(30 * scales.size, 30 * scales.size),
        "process_noise": Prior(0, 0),
    }


def _of_a_paced_field(scales: Scales) -> dict[str, Prior]:
    priors, f = _of_a_driven_field(scales), scales.frequency
    priors = {name: one._replace(other_guesses={}, is_late=False) for name, one in priors.items()}
    pace = scales.size * np.sqrt(2 * f * scales.frame_step)  # the oscillator has the data's size
    return priors | {
        "excitation": Prior(0, 0.95, 0.3),
        "coherence_time": Prior(0.5 / f, 300 / f, 1 / f),
        "adaptation": Prior(0, 20, 0, {"resonant": 6}, is_optional=True),
        "adaptation_time": Prior(0.4 / f, 0.4 / f),
        "tau": priors["tau"]._replace(other_guesses={"resonant": 3 / (2 * np.pi * f)}),
        "in_phase": Prior(-4, 4, 1, {"resonant": 0.05}),
        "cosine_noise": Prior(pace, pace),
        "sine_noise": Prior(pace, pace),
        "process_noise": Prior(0, 0),
    }


amari = Model(
    neural_fields.amari, _of_the_papers_wave, _UNITS | {"excitation": "{}", "inhibition": "{}"}
)
leak = Model(neural_fields.leak, _of_a_field, _UNITS)
adapting = Model(neural_fields.adapting, _of_a_field, _UNITS)
wilson_cowan = Model(neural_fields.wilson_cowan, _of_a_field, _UNITS)
driven = Model(neural_fields.driven, _of_a_driven_field, _UNITS)
graded = Model(
    neural_fields.graded,
    _of_a_graded_field,
    _UNITS,
    maps=("gain", "excitation", "far_excitation", "tau", "adaptation", "input_size"),
)
paced = Model(
    neural_fields.paced, _of_a_paced_field, _UNITS, maps=("gain", "in_phase", "quadrature")
)
