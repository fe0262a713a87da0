"""Where a model's inputs and a recording's trials come from."""

from typing import Self

from pydantic import model_validator

from fieldfilter.base.settings import Interval, Settings


class Input(Settings):
    events: str | None = None
    """A table with the columns `onset` and `duration`, in s. The input is 1 during each event."""
    column: str | None = None
    """The column of `events` that holds the input's value, in place of 1."""
    channel: str | None = None
    """A channel of the recording, by its name or its number from 0. A voltage is in mV."""
    variable: str | None = None
    """An array with a value for each trial or each frame, named as a `mask` is."""
    trials: str | None = None
    """A column of `trials.events`, whose value holds throughout each trial."""
    equals: str | None = None
    """The input is then 1 where that value is this, and otherwise 0."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (
            sum(one is not None for one in (self.events, self.channel, self.variable, self.trials))
            != 1
        ):
            raise ValueError("give one of `events`, `channel`, `variable` and `trials`")
        if (self.column and not self.events) or (self.events and self.equals and not self.column):
            raise ValueError("`column` goes with `events`, which needs it for `equals`")
        return self


class Trials(Settings):
    events: str | None = None
    """A table with a trial's `onset` in each row, in s. `null`: any axis of trials."""
    window: Interval | None = None
    """The part of each trial to fit, as [start, stop] in s from its onset."""
    baseline: Interval | None = None
    """A part of that window, whose mean is taken from each sensor in each trial."""
    exclude: list[Interval] = []
    """Parts of each trial to leave out, such as a stimulus's artefact."""

    @model_validator(mode="after")
    def _has_a_window(self) -> Self:
        if self.events and not self.window:
            raise ValueError("`events` needs a `window`, such as [-0.1, 0.5]")
        return self


class Design(Settings):
    inputs: dict[str, Input | None] = {}
    """The recorded inputs of the models in `fits`, by their names."""
    trials: Trials = Trials()

    def files(self) -> list[str | None]:
        named = [(one.events, one.variable) for one in self.inputs.values() if one]
        return [self.trials.events, *(file for pair in named for file in pair)]
