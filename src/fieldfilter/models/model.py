"""A model: its equations, and what it brings along to be fitted."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fieldfilter.models.scales import Scales

ModelFunction = Callable[..., Any]


@dataclass(frozen=True)
class Model:
    """A model that brings its own priors and units, as the built-in ones do.

    Parameters
    ----------
    function
        The plain function, which takes the cortex and the parameters and returns the rates.
    priors
        A function of the data's scales that gives each parameter `(low, high)` or
        `(low, high, start)`. The scales are `mean`, `size` (the standard deviation), `frame_step`,
        `duration`, `frequency` (of the strongest rhythm), `length` (of the cortex) and `spacing`
        (of its modes).
    units
        Each parameter's unit, in which `{}` stands for the data's.
    maps
        The parameters that vary over the cortex, unless `estimate` is given other `maps`.

    Returns
    -------
    What can stand wherever the plain function can.
    """

    function: ModelFunction
    priors: Callable[["Scales"], Mapping[str, Sequence[Any]]] | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    maps: Sequence[str] = ()

    def __call__(self, cortex: Any, **parameters: Any) -> Any:
        return self.function(cortex, **parameters)

    @property
    def defaults(self) -> dict[str, Any]:
        """Of each parameter; `inspect.Parameter.empty` where it has none."""
        parameters = list(inspect.signature(self.function).parameters.values())[1:]
        return {parameter.name: parameter.default for parameter in parameters}
