"""The methods of `estimate`, and whether a run is the paper's or goes through the state space."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import MethodOptions, unknown
from fieldfilter.inference import settings
from fieldfilter.paper.kalman.settings import Options as KalmanOptions
from fieldfilter.paper.problem import Priors

PAPERS_MODEL = "amari"
# Programs are imported by name, so that one method's results do not depend on another's code.
STATE_SPACE_PROGRAM = "fieldfilter.inference.run"


class Method(NamedTuple):
    settings: type[MethodOptions]
    is_stochastic: bool = False  # only then is it repeated over seeds
    is_threaded: bool = False
    projection_taper: float | None = None  # its G for a projection; None is the chord length
    papers_program: str | None = None
    recording_settings: type[MethodOptions] | None = None  # if a recording has other defaults


METHODS = {
    "nested": Method(
        settings.NestedOptions,
        is_stochastic=True,
        is_threaded=True,
        projection_taper=0.5,
        papers_program="fieldfilter.paper.nested.run",
        recording_settings=settings.NestedRecordingOptions,
    ),
    "kalman": Method(KalmanOptions, papers_program="fieldfilter.paper.kalman.run"),
    "ekf": Method(settings.EkfOptions),
    "ukf": Method(settings.UkfOptions),
    "spectral": Method(settings.SpectralOptions),
    "enkf": Method(settings.EnkfOptions, is_stochastic=True),
}
LINE_FILTERS = [name for name, method in METHODS.items() if method.papers_program]


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(unknown("method", name, METHODS))
    return METHODS[name]


def is_papers_problem(model: Any, priors: Priors, given: Mapping[str, Any]) -> bool:
    """The paper's model, with A, nu and f unknown and nothing else."""
    if model != PAPERS_MODEL:
        return False
    priors = priors.of_the_wave()
    infers_the_wave = not priors.model_extra and None not in priors.plain().values()
    return infers_the_wave and not {"A", "nu", "f", "phase"} & set(given) and not given.get("maps")


def program_for(method: str, keywords: Mapping[str, Any]) -> str:
    """The module that runs `estimate` with these keywords."""
    priors = settings.Assumptions.pick(keywords).priors
    is_papers = is_papers_problem(keywords.get("model", PAPERS_MODEL), priors, keywords)
    if method == "kalman" and not is_papers:
        raise InputError(
            "`kalman` takes only the paper's model, `amari`, and infers just its A, nu and f. For "
            "another model or other priors, use `ekf`."
        )
    has_own_grid = any(keywords.get(key) for key in settings.Resolution.model_fields)
    program = find_method(method).papers_program
    is_compiled = is_papers and (method == "kalman" or not has_own_grid)
    return program if program and is_compiled else STATE_SPACE_PROGRAM
