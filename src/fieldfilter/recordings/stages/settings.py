"""Settings that say where the sleep stages are and how to read them."""

from typing import Any

from pydantic import model_validator

from fieldfilter.base.settings import Positive, Settings


class Staging(Settings):
    path: str | None = None
    """A table of sleep stages, an EDF+ hypnogram, an NWB file, or a Buzsaki-lab `.mat` file.
    `stages: FILE` is short for this. `null`: any stages in the recording's own annotations."""
    codes: dict[str, str] | str | None = None
    """What the labels mean, such as `{1: REM, 2: Wake, 3: NREM}`, or a BIDS JSON file that says.
    Numeric labels need it."""
    epoch: Positive | None = None
    """Seconds for each label, where the file has no times."""
    column: str | None = None
    """The column or variable with the labels, if its name is not a usual one."""
    first_frame_at: float | None = None
    """The time of the recording's first frame on the stages' clock, s. `null`: the start time that
    the recording's file states, or else 0."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_path(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str | None) else given
