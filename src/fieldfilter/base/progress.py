"""Progress and time left, shown only once a task turns out to be long."""

import sys
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from tqdm import tqdm

Item = TypeVar("Item")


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


def counted(items: Sequence[Item], title: str, unit: str) -> Iterator[Item]:
    """The items, with a bar that counts those that are done."""
    with progress(title, len(items), unit=unit) as bar:
        for item in items:
            yield item
            bar.update()
