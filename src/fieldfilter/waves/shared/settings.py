"""Settings of the search for waves."""

from pydantic import field_validator

from fieldfilter.base.settings import Interval, Settings


class WaveSearch(Settings):
    band: Interval | None = None
    """Look for rhythms and single waves only in [low, high], Hz. If that holds no peak, the band
    itself is analysed. `null`: all frequencies."""

    @field_validator("band")
    @classmethod
    def _not_negative(cls, band: tuple[float, float] | None) -> tuple[float, float] | None:
        if band and band[0] < 0:
            raise ValueError("frequencies start at 0")
        return band
