"""A user's model is tried once before it is used, and its faults are told in the user's terms."""

import inspect
import itertools
import traceback
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from fieldfilter.assimilation.models.catalogue import (
    ModelFunction,
    defaults_of,
    find_model,
    name_of,
)
from fieldfilter.assimilation.models.cortex import Cortex
from fieldfilter.assimilation.models.equations import Equations
from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import Settings, unknown

_COMPILED_AT_ONCE = 10  # of a user's models
_own_models = itertools.count(1)

# The keywords of `estimate` and `simulate`, and the variables and axes of their results.
_OURS = {
    *("observed", "method", "model", "like", "seed", "checkpoint", "checkpoint_interval", "use"),
    *("priors", "drift", "taper", "offset", "modes", "substeps", "extent", "fit_frames", "smooth"),
    *("members", "jitter", "kernel", "parameter_particles", "state_particles", "resample_below"),
    *(
        "observation_noise",
        "process_noise",
        "noise_length",
        "fine_share",
        "time",
        "r",
        "x",
        "y",
        "site",
        "mask",
    ),
    *("state", "forecast", "log_evidence", "gain", "parameter", "other", "draw", "draws"),
    *("constants", "inferred", "simulated", "warnings", "caveat", "stages"),
    *("estimate", "sd", "low", "high", "correlation", "note", "effective_size", "resampled"),
}
_NOT_JAX = (
    jax.errors.TracerArrayConversionError,
    jax.errors.ConcretizationTypeError,
    jax.errors.TracerIntegerConversionError,
)


def _line_in(function: ModelFunction, error: Exception) -> str:
    file = getattr(getattr(function, "__code__", None), "co_filename", None)
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file
    ]
    return f" on line {frames[-1].lineno} ({frames[-1].line})" if frames else ""


@contextmanager
def _explained(function: ModelFunction) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"The model {name_of(function)} cannot be used. {error}") from None
    except Exception as error:
        if isinstance(error, jax.errors.TracerBoolConversionError):
            why = "It branches on a variable or an inferred parameter: use jnp.where, not `if`."
        elif isinstance(error, _NOT_JAX):
            why = "It calls NumPy or math on a variable or an inferred parameter: use jax.numpy."
        else:
            why = f"{type(error).__name__}: {str(error).splitlines()[0]}"
            why += " Each field has one value for each node." if "shape" in why else ""
        where = _line_in(function, error)
        raise InputError(f"The model {name_of(function)} failed{where}. {why}") from None


def _variables(rates: Any) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The names of the fields, and those of the single numbers."""
    if not callable(rates):
        raise InputError("It must return its function `rates(t, u, ...)`.")
    arguments = defaults_of(rates)
    fields = tuple(name for name in arguments if arguments[name] is inspect.Parameter.empty)
    if not fields:
        raise InputError("`rates` must take the time and then its variables: rates(t, u, ...).")
    return fields, tuple(name for name in arguments if name not in fields)


def _check_names(parameters: Collection[str], variables: tuple[str, ...]) -> None:
    names = [*parameters, *variables[1:]]
    endings = ("sd", "smoothed", "noise", "drift")
    taken = _OURS | {f"{name}_{ending}" for name in [*names, "state"] for ending in endings}
    for name in names:
        if name in taken:
            raise InputError(f"fieldfilter itself uses the name '{name}'. Rename it.")
        if name in parameters and sum(one.lower() == name.lower() for one in parameters) > 1:
            raise InputError(f"Two parameters are called '{name}', but for their case. Rename one.")
        if names.count(name) > 1:
            raise InputError(f"'{name}' is both a parameter and a variable. Rename one of them.")


def _check_shapes(found: Any, shapes: Mapping[str, tuple[int, ...]]) -> None:
    if not isinstance(found, tuple | list) or len(found) != len(shapes):
        raise InputError(
            f"`rates` must return a sequence with one rate for each of {', '.join(shapes)}. "
            "For one variable, write `return (rate,)`."
        )
    for (name, shape), rate in zip(shapes.items(), found, strict=True):
        if np.shape(rate) not in (shape, (), (1,)):
            wanted = f"one value for each node, {shape}" if shape else "a single number"
            raise InputError(f"The rate of {name} has the shape {np.shape(rate)}, not {wanted}.")
        if np.iscomplexobj(rate):
            raise InputError(f"The rate of {name} is complex. Make two variables of its parts.")


def _check_finite(rates: Callable[..., Any], shapes: Mapping[str, tuple[int, ...]]) -> None:
    at_rest = [jnp.zeros(shape) for shape in shapes.values() if shape]
    for name, rate in zip(shapes, rates(jnp.zeros(()), *at_rest), strict=True):
        if not np.isfinite(rate).all():
            raise InputError(
                f"The rate of {name} is not finite where every field is 0, as it is at the start. "
                "Look for a division by zero, or a logarithm or root of a number below zero."
            )


def checked_equations(
    model: str | ModelFunction, cortex: Cortex, given: Mapping[str, Any], free: Mapping[str, float]
) -> Equations:
    """`given` replaces defaults. `free` has a value to try for each parameter that is to vary."""
    function = find_model(model)
    values = defaults_of(function)
    values |= {name: value for name, value in given.items() if name in values}
    free = {name: free[name] for name in values if name in free}
    fixed = {name: value for name, value in values.items() if name not in free}
    with _explained(function):
        for name, value in fixed.items():
            if value is inspect.Parameter.empty:
                raise InputError(f"{name} has no default. Give it a value or a prior.")
        rates = function(cortex, **fixed, **free)
        fields, numbers = _variables(rates)
        _check_names(values, fields + numbers)
        shapes = dict.fromkeys(fields, cortex.x.shape) | dict.fromkeys(numbers, ())
        # As the filters will call it: with placeholders for the variables and the free parameters.
        traced = jax.eval_shape(
            lambda cortex, free, t, variables: function(cortex, **fixed, **free)(t, *variables),
            *(cortex, free, 0.0, [jnp.zeros(shape) for shape in shapes.values()]),
        )
        _check_shapes(traced, shapes)
        _check_finite(rates, shapes)
    if function.__module__ != "fieldfilter.assimilation.models.builtin":
        # A new object, or JAX would reuse compiled code after a global that it reads has changed.
        if next(_own_models) % _COMPILED_AT_ONCE == 0:
            jax.clear_caches()  # or a loop over fits would run out of room for compiled code
        return Equations(partial(function, **fixed), (), tuple(free), fields, numbers)
    return Equations(function, tuple(fixed.items()), tuple(free), fields, numbers)


def check_keywords(
    model: str, given: Iterable[str], parameters: list[str], options: Settings | None = None
) -> None:
    for name in given:
        if name not in parameters:
            known = [*parameters, *(type(options).model_fields if options else [])]
            raise InputError(
                f"{model}: {unknown('setting or parameter', name, dict.fromkeys(known))}"
            )
