"""A long run's finished steps, so that a killed one takes up exactly where it was."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fieldfilter.base.checkpoint import Checkpoint


class Journal:
    def __init__(self, checkpoint: Checkpoint, on_step: Callable[[], Any] = lambda: None) -> None:
        self._checkpoint = checkpoint
        self._steps = 0
        self.on_step = on_step
        self.arrays = checkpoint.load()  # whatever is put here is saved

    def once(self, step: Callable[..., tuple], *arguments: Any) -> list[Any]:
        """The arrays that `step` returns. A resumed run asks for its steps in the same order."""
        key = f"step{self._steps}"
        self._steps += 1
        if key not in self.arrays:
            found = step(*arguments)
            self.arrays |= {f"{key}_{index}": np.asarray(one) for index, one in enumerate(found)}
            self.arrays[key] = np.array(len(found))
            self.save_if_due()
        self.on_step()
        return [self.arrays[f"{key}_{index}"] for index in range(self.arrays[key])]

    def save_if_due(self) -> None:
        self._checkpoint.save_if_due(lambda: self.arrays)
