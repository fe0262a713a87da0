"""Elementary functions on vectors, as polynomials. A call to libm would not vectorise."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from fieldfilter.base.compilation import inlined
from fieldfilter.paper.simd.vectors import reinterpret, splat, to_floats


def _approximate(
    function: Callable[[np.ndarray], np.ndarray], low: float, high: float, degree: int
) -> tuple[np.float32, ...]:
    """Coefficients of the Chebyshev interpolant, highest power first."""
    interpolant = Chebyshev.interpolate(function, degree, domain=(low, high))
    return tuple(interpolant.convert(kind=Polynomial).coef[::-1].astype(np.float32))


_EXP2 = _approximate(np.exp2, -0.5, 0.5, 5)
_LOG1P_OVER_X = _approximate(lambda x: np.log1p(x) / x, 0.5**0.5 - 1, 2**0.5 - 1, 5)
_SIN_OVER_X = _approximate(lambda xx: np.pi * np.sinc(xx**0.5), 0, 0.25, 4)
_COS = _approximate(lambda xx: np.cos(np.pi * xx**0.5), 0, 0.25, 4)
_SMALL_SIN_OVER_X = _approximate(lambda xx: np.pi / 4 * np.sinc(xx**0.5 / 4), 0, 1, 2)
_SMALL_COS = _approximate(lambda xx: np.cos(np.pi / 4 * xx**0.5), 0, 1, 2)
_ROUNDER = 1.5 * 2**23  # adding it leaves the nearest integer in a float32's low bits
_ROOT_HALF_BITS = int(np.float32(0.5**0.5).view(np.uint32))
_EXPONENT_BITS = 0xFF800000
LOG2_E = float(np.log2(np.e))


@inlined
def _horner(coefficients: Any, x: Any) -> Any:
    value = splat(coefficients[0])
    for coefficient in coefficients[1:]:
        value = value * x + coefficient
    return value


@inlined
def exp2(x: Any) -> Any:
    """2**x, clipped to 2**(+-60) so that no product of two results is denormal."""
    x = min(max(x, -60.0), 60.0)
    shifted = x + _ROUNDER
    mantissa = _horner(_EXP2, x - (shifted - _ROUNDER))
    return reinterpret(reinterpret(mantissa) + (reinterpret(shifted) << 23))


@inlined
def log(x: Any, shift: int, factor: float) -> Any:
    """factor * ln(x / 2**shift) for positive x, to a relative 2e-5."""
    exponent = (reinterpret(x) - _ROOT_HALF_BITS) & _EXPONENT_BITS
    excess = reinterpret(reinterpret(x) - exponent) - 1.0
    octaves = to_floats(exponent - (shift << 23)) * (2.0**-23 / LOG2_E)
    return (excess * _horner(_LOG1P_OVER_X, excess) + octaves) * factor


@inlined
def diagonal_cos_sin(steps: Any) -> tuple[Any, Any]:
    """Cosine and sine, to 1e-5, of an angle within pi/4 of zero, given in steps of pi / 2**33."""
    x = steps * 2.0**-31
    square = x * x
    return _horner(_SMALL_COS, square), x * _horner(_SMALL_SIN_OVER_X, square)


@inlined
def cos_sin(turns: Any) -> tuple[Any, Any]:
    """Cosine and sine of 2 pi `turns`, for |turns| <= 1/2, through the half angle."""
    square = turns * turns
    half_sin = turns * _horner(_SIN_OVER_X, square)
    twice = half_sin + half_sin
    return 1.0 - twice * half_sin, twice * _horner(_COS, square)


@inlined
def sigmoid(u: Any, slope: float, threshold: float) -> Any:
    return 1.0 / (1.0 + exp2((threshold - u) * (slope * LOG2_E)))
