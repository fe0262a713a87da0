"""Numba decorators with the options that the package shares."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from fieldfilter.core.sources import fingerprint

# For helpers of compiled code. They may not allocate, and so skip reference counting.
inlined = register_jitable(forceinline=True, error_model="numpy", _nrt=False)


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with a disk cache that also notices edits to imported modules."""

    def decorate(function: Callable[..., Any]) -> Any:
        # Numba watches only the function's own file, but names the cache after the function.
        function.__qualname__ += "_" + fingerprint(Path(function.__code__.co_filename))
        return numba.njit(cache=True, error_model="numpy", **options)(function)

    return decorate
