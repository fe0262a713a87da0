"""Settings of the search for waves."""

from pydantic import field_validator

from fieldfilter.core.settings import Interval, Settings


class WaveSearch(Settings):
    band: Interval | None = None
    """Use only the frequencies in [low, high], Hz. `null`: all of them."""

    @field_validator("band")
    @classmethod
    def _not_negative(cls, band: tuple[float, float] | None) -> tuple[float, float] | None:
        if band and band[0] < 0:
            raise ValueError("frequencies start at 0")
        return band
