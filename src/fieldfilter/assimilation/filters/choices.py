"""Which numbers of a model are inferred, and what the others are."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fieldfilter.assimilation.models.priors import Prior

Ranges = Mapping[str, Sequence[float] | None]  # `None` switches a default prior off


class Choice(NamedTuple):
    priors: dict[str, Prior]
    values: dict[str, Any]


def choose(
    names: Sequence[str], brought: Mapping[str, Prior], given: Mapping[str, Any], ranges: Ranges
) -> Choice:
    """The user's `ranges` win over the user's values, and those over the priors that are `brought`.

    Beside a range of the user's, a value is where the fit starts.
    """
    choice = Choice({}, {})
    for name in names:
        ends, default = ranges.get(name), brought.get(name)
        if ends:
            choice.priors[name] = Prior(
                ends[0], ends[1], given.get(name, default and default.guess)
            )
        elif name in given:
            choice.values[name] = given[name]
        elif default and default.low == default.high:
            choice.values[name] = default.low
        elif default and name not in ranges:
            choice.priors[name] = default
        elif default and name.endswith(("_noise", "_drift", "_share")):
            choice.values[name] = 0.0
    return choice
