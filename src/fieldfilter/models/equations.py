"""A model with its fixed values. It is traced before it is used, and its faults are explained."""

import hashlib
import inspect
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from fieldfilter.base.errors import InputError
from fieldfilter.models.catalogue import find_model, name_of
from fieldfilter.models.cortex import Cortex
from fieldfilter.models.maps import is_a_map, on_the_nodes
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
    *("time", "r", "x", "y", "site", "mask", "maps", "trial", "held_out"),
    *("state", "forecast", "log_evidence", "sensor_gain", "parameter", "other", "draw", "draws"),
    *("constants", "inferred", "simulated", "warnings", "caveat", "stages"),
    *("estimate", "sd", "low", "high", "correlation", "note", "effective_size", "resampled"),
}
_NOT_JAX = (
    jax.errors.TracerArrayConversionError,
    jax.errors.ConcretizationTypeError,
    jax.errors.TracerIntegerConversionError,
)
_OF_SHAPES = " A field or a map has one value for each node, so use a map outside a kernel."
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
    inputs: tuple[str, ...]
    has_observe: bool

    def rates(self, cortex: Cortex, theta: Mapping[str, Any]) -> Callable[..., Any]:
        return _parted(self.function(cortex, **{name: theta[name] for name in self.free}))[0]

    def observe(self, cortex: Cortex, theta: Mapping[str, Any]) -> Callable[..., Any]:
        return self.function(cortex, **{name: theta[name] for name in self.free})[1]

    @property
    def field_names(self) -> tuple[str, ...]:
        """In a result, where `state` is what is observed."""
        return self.fields if self.has_observe else ("state", *self.fields[1:])

    @property
    def noise_names(self) -> list[str]:
        """For each variable, the name of the standard deviation that one frame adds to it."""
        return ["process_noise", *(f"{name}_noise" for name in self.fields[1:] + self.scalars)]


def _parted(made: Any) -> tuple[Any, Any]:
    """What a model returns, as its `rates` and its `observe` or `None`."""
    is_pair = isinstance(made, tuple | list) and len(made) == 2 and all(map(callable, made))
    return (made[0], made[1]) if is_pair else (made, None)


def _inputs_of(rates: Callable[..., Any], recorded: Collection[str] | None) -> tuple[str, ...]:
    """Its keyword-only arguments. One with a default may be absent; `None` lets any be there."""
    keywords = [
        one for one in inspect.signature(rates).parameters.values() if one.kind == one.KEYWORD_ONLY
    ]
    required = [one.name for one in keywords if one.default is one.empty]
    for name in set() if recorded is None else set(required) - set(recorded):
        raise InputError(
            f"It takes the input {name}. Give the observations a coordinate of that name, with "
            "numbers on `time` or `trial`; in a config, name it under `recording.inputs`."
        )
    return tuple(one.name for one in keywords if one.name in [*required, *(recorded or ())])


def variables_of(rates: Callable[..., Any]) -> dict[str, Any]:
    """Each scalar's start, and `inspect.Parameter.empty` for each field."""
    _, *arguments = inspect.signature(rates).parameters.values()
    return {one.name: one.default for one in arguments if one.kind != one.KEYWORD_ONLY}


def _line_in(function: ModelFunction, error: Exception) -> str:
    file = getattr(getattr(inspect.unwrap(function), "__code__", None), "co_filename", None)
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
            why += _OF_SHAPES if "shape" in why else ""
        where = _line_in(model.function, error)
        raise InputError(f"The model {name_of(model)} failed{where}. {why}") from None


def _shapes(rates: Any, cortex: Cortex) -> dict[str, tuple[int, ...]]:
    """Of each variable."""
    if not callable(rates):
        raise InputError("It must return its function `rates(t, u, ...)`, or `rates, observe`.")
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
            raise InputError(
                f"'{name}' names two of its parameters, variables and inputs. Rename one."
            )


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


def _one_call(call: Callable[[], Any]) -> tuple[str, list[bytes]]:
    traced = jax.make_jaxpr(lambda: call())()
    known = [constant for constant in traced.consts if not isinstance(constant, jax.core.Tracer)]
    return str(traced), [np.asarray(constant).tobytes() for constant in known]


class _Trace(NamedTuple):
    program: str  # that the filters would run
    shapes: dict[str, tuple[int, ...]]  # of each variable
    inputs: tuple[str, ...]
    has_observe: bool


def _traced(
    function: ModelFunction, cortex: Cortex, free: Collection[str], recorded: Collection[str] | None
) -> _Trace:
    facts: list[Any] = []

    def program(cortex: Cortex, theta: dict[str, Any], t: Any) -> Any:
        rates, observe = _parted(function(cortex, **theta))
        shapes = _shapes(rates, cortex)
        inputs = {name: t - index for index, name in enumerate(_inputs_of(rates, recorded), 1)}
        facts[:] = shapes, tuple(inputs), bool(observe)
        variables = [jnp.full(shape, t + index) for index, shape in enumerate(shapes.values())]
        call = partial(rates, t, *variables, **inputs)
        found, signal = call(), observe(*variables) if observe else variables[0]
        _check_shapes(found, shapes)
        if np.shape(signal) != cortex.x.shape or np.iscomplexobj(signal):
            raise InputError("`observe` must return one real value for each node.")
        _refuse_randomness([_one_call(call) for _ in range(2)])
        starts = variables_of(rates)
        return found, signal, [starts[name] for name in shapes if not shapes[name]]

    lowered = jax.jit(program).lower(cortex, dict.fromkeys(free, np.float64(0)), np.float64(0))
    return _Trace(lowered.as_text(), *facts)


def checked_equations(
    model: Model,
    cortex: Cortex,
    given: Mapping[str, Any],
    free: Collection[str],
    recorded: Collection[str] | None = (),
) -> Equations:
    """`given` replaces defaults. The parameters among `free` may vary in compiled code.

    `recorded` names the inputs that the data have.
    """
    values = {name: given.get(name, default) for name, default in model.defaults.items()}
    free = tuple(name for name in values if name in free)
    fixed = {name: value for name, value in values.items() if name not in free}
    known = {name: on_the_nodes(name, one, cortex) for name, one in fixed.items() if is_a_map(one)}

    def function(cortex: Cortex, **theta: Any) -> Any:
        maps = {name: read(cortex) for name, read in known.items()}
        return model.function(cortex, **fixed | maps | theta)

    with _explained(model):
        for name, value in fixed.items():
            if value is inspect.Parameter.empty:
                raise InputError(f"{name} has no default. Give it a value or a prior.")
        program, shapes, inputs, has_observe = _traced(function, cortex, free, recorded)
        _check_names([*values, *inputs], list(shapes)[not has_observe :])
        _refuse_randomness([program, _traced(function, cortex, free, recorded).program])
    digest = hashlib.sha256(program.encode()).hexdigest()
    _compiled.add(digest)
    if len(_compiled) > _COMPILED_AT_ONCE:
        jax.clear_caches()
        _compiled.intersection_update([digest])
    fields = tuple(name for name in shapes if shapes[name])
    scalars = tuple(shapes)[len(fields) :]
    return Equations(function, digest, free, fields, scalars, inputs, has_observe)


def digest_on_a_line(name: str, given: Mapping[str, Any]) -> str:
    """For the workflow, which must know that a model has changed before it has any data."""
    model = find_model(name)
    required = [
        key for key, default in model.defaults.items() if default is inspect.Parameter.empty
    ]
    with jax.enable_x64():
        cortex = Cortex.of(Modes(Region(np.zeros(1), np.full(1, 10.0)), 4))
        return checked_equations(model, cortex, given, set(required) - set(given), None).digest
