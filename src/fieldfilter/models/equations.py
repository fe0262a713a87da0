"""A model with its fixed values. It is traced before it is used, and its faults are explained."""

import hashlib
import inspect
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from fieldfilter.base.errors import InputError
from fieldfilter.models.catalogue import find_model, name_of
from fieldfilter.models.cortex import Cortex
from fieldfilter.models.model import Model, ModelFunction
from fieldfilter.models.modes import Modes
from fieldfilter.models.region import Region

# The keywords of `estimate` and `simulate`, and the variables and axes of their results.
_OURS = {
    *("observed", "method", "model", "like", "seed", "checkpoint", "checkpoint_interval", "use"),
    *("priors", "drift", "taper", "offset", "modes", "substeps", "extent", "fit_frames", "smooth"),
    *("members", "jitter", "kernel", "parameter_particles", "state_particles", "resample_below"),
    *("observation_noise", "process_noise", "noise_length", "fine_share", "unresolved_noise"),
    *("exposure", "blurred_noise", "blur_length", "lasting_noise", "lasting_time"),
    *("starts", "keep_outliers", "outlier", "optimum", "optima", "optimum_deficit"),
    *("time", "r", "x", "y", "site", "mask"),
    *("state", "forecast", "log_evidence", "gain", "parameter", "other", "draw", "draws"),
    *("constants", "inferred", "simulated", "warnings", "caveat", "stages"),
    *("estimate", "sd", "low", "high", "correlation", "note", "effective_size", "resampled"),
}
_NOT_JAX = (
    jax.errors.TracerArrayConversionError,
    jax.errors.ConcretizationTypeError,
    jax.errors.TracerIntegerConversionError,
)
_COMPILED_AT_ONCE = 12  # models; a loop over many more would run out of room for compiled code
_compiled: set[str] = set()


@dataclass(frozen=True)
class Equations:
    """Two that JAX traces alike are equal, and so share their compiled code."""

    function: ModelFunction = field(compare=False)  # of the cortex and the free parameters
    digest: str  # of the trace, which shows an edit to anything that the model reads
    free: tuple[str, ...]
    fields: tuple[str, ...]
    scalars: tuple[str, ...]

    def rates(self, cortex: Cortex, theta: Mapping[str, Any]) -> Callable[..., Any]:
        return self.function(cortex, **{name: theta[name] for name in self.free})

    @property
    def noise_names(self) -> list[str]:
        """For each variable, the name of the standard deviation that one frame adds to it."""
        return ["process_noise", *(f"{name}_noise" for name in self.fields[1:] + self.scalars)]


def variables_of(rates: Callable[..., Any]) -> dict[str, Any]:
    """Each scalar's start, and `inspect.Parameter.empty` for each field."""
    _, *arguments = inspect.signature(rates).parameters.values()
    return {one.name: one.default for one in arguments if one.kind != one.KEYWORD_ONLY}


def _line_in(function: ModelFunction, error: Exception) -> str:
    file = getattr(getattr(function, "__code__", None), "co_filename", None)
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file
    ]
    return f" on line {frames[-1].lineno} ({frames[-1].line})" if frames else ""


@contextmanager
def _explained(model: Model) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"The model {name_of(model)} cannot be used. {error}") from None
    except Exception as error:
        if isinstance(error, jax.errors.TracerBoolConversionError):
            why = "It branches on a variable or an inferred parameter: use jnp.where, not `if`."
        elif isinstance(error, _NOT_JAX):
            why = "It calls NumPy or math on a variable or an inferred parameter: use jax.numpy."
        else:
            why = f"{type(error).__name__}: {str(error).splitlines()[0]}"
            why += " Each field has one value for each node." if "shape" in why else ""
        where = _line_in(model.function, error)
        raise InputError(f"The model {name_of(model)} failed{where}. {why}") from None


def _shapes(rates: Any, cortex: Cortex) -> dict[str, tuple[int, ...]]:
    """Of each variable."""
    if not callable(rates):
        raise InputError("It must return its function `rates(t, u, ...)`.")
    starts = variables_of(rates) if inspect.signature(rates).parameters else {}
    is_field = {name: start is inspect.Parameter.empty for name, start in starts.items()}
    if not any(is_field.values()):
        raise InputError("`rates` must take the time and then its variables: rates(t, u, ...).")
    return {name: cortex.x.shape if is_field[name] else () for name in starts}


def _check_names(parameters: Collection[str], hidden: list[str]) -> None:
    names = [*parameters, *hidden]
    endings = ("sd", "smoothed", "noise", "drift")
    taken = _OURS | {f"{name}_{ending}" for name in [*names, "state"] for ending in endings}
    for name in names:
        if name in taken or (name in hidden and f"{name}_noise" in _OURS):
            raise InputError(f"fieldfilter itself uses the name '{name}'. Rename it.")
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


def _refuse_randomness(traces: Sequence[Any]) -> None:
    if traces[0] != traces[1]:
        raise InputError(
            "It differs from one call to the next, as it does with np.random. fieldfilter adds the "
            "noise itself. For a fixed random pattern, draw it outside `rates`, with a seed."
        )


def _one_call(rates: Callable[..., Any], arguments: list) -> tuple[str, list[bytes]]:
    traced = jax.make_jaxpr(lambda: rates(*arguments))()
    known = [constant for constant in traced.consts if not isinstance(constant, jax.core.Tracer)]
    return str(traced), [np.asarray(constant).tobytes() for constant in known]


def _traced(
    function: ModelFunction, cortex: Cortex, free: Collection[str]
) -> tuple[str, dict[str, tuple[int, ...]]]:
    """The program that the filters would run, and the shape of each variable."""
    shapes = {}

    def program(cortex: Cortex, theta: dict[str, Any], t: Any) -> Any:
        rates = function(cortex, **theta)
        shapes.update(_shapes(rates, cortex))
        variables = [jnp.full(shape, t + index) for index, shape in enumerate(shapes.values())]
        found = rates(t, *variables)
        _check_shapes(found, shapes)
        _refuse_randomness([_one_call(rates, [t, *variables]) for _ in range(2)])
        starts = variables_of(rates)
        return found, [starts[name] for name in shapes if not shapes[name]]

    lowered = jax.jit(program).lower(cortex, dict.fromkeys(free, np.float64(0)), np.float64(0))
    return lowered.as_text(), shapes


def checked_equations(
    model: Model, cortex: Cortex, given: Mapping[str, Any], free: Collection[str]
) -> Equations:
    """`given` replaces defaults. The parameters among `free` may vary in compiled code."""
    values = {name: given.get(name, default) for name, default in model.defaults.items()}
    free = tuple(name for name in values if name in free)
    fixed = {name: value for name, value in values.items() if name not in free}
    function = partial(model.function, **fixed)
    with _explained(model):
        for name, value in fixed.items():
            if value is inspect.Parameter.empty:
                raise InputError(f"{name} has no default. Give it a value or a prior.")
        program, shapes = _traced(function, cortex, free)
        _check_names(values, list(shapes)[1:])
        _refuse_randomness([program, _traced(function, cortex, free)[0]])
    digest = hashlib.sha256(program.encode()).hexdigest()
    _compiled.add(digest)
    if len(_compiled) > _COMPILED_AT_ONCE:
        jax.clear_caches()
        _compiled.intersection_update([digest])
    fields = tuple(name for name in shapes if shapes[name])
    return Equations(function, digest, free, fields, tuple(shapes)[len(fields) :])


def digest_on_a_line(name: str, given: Mapping[str, Any]) -> str:
    """For the workflow, which must know that a model has changed before it has any data."""
    model = find_model(name)
    required = [
        key for key, default in model.defaults.items() if default is inspect.Parameter.empty
    ]
    with jax.enable_x64():
        cortex = Cortex.of(Modes(Region(np.zeros(1), np.full(1, 10.0)), 4))
        return checked_equations(model, cortex, given, set(required) - set(given)).digest
