"""Progress and time left, shown only once a task turns out to be long."""

import sys
from typing import Any

from tqdm import tqdm


def progress(task: str, total: int | None, initial: int = 0, unit: str = "frame") -> Any:
    interval = 0.5 if sys.stderr.isatty() else 10
    return tqdm(
        desc=task,
        total=total,
        initial=initial,
        unit=unit,
        unit_scale=unit == "B",
        delay=5,
        mininterval=interval,
    )
