"""Numba decorators with the options that the package shares."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.extending import register_jitable

from fieldfilter.base.sources import fingerprint

# For helpers of compiled code. They may not allocate, and so skip reference counting.
inlined = register_jitable(forceinline=True, error_model="numpy", _nrt=False)


def processor_kind() -> str:
    """Numba keeps its cache apart for each kind of processor, and this names the kind."""
    name = numba.config.CPU_NAME or binding.get_host_cpu_name()
    features = numba.config.CPU_FEATURES or binding.get_host_cpu_features().flatten()
    return f"{name}-{hashlib.sha256(features.encode()).hexdigest()[:8]}"


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with a disk cache that also notices edits to imported modules."""

    def decorate(function: Callable[..., Any]) -> Any:
        # Numba watches only the function's own file, but names the cache after the function.
        function.__qualname__ += "_" + fingerprint(Path(function.__code__.co_filename))
        return numba.njit(cache=True, error_model="numpy", **options)(function)

    return decorate
