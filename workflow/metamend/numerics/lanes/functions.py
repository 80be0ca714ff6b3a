"""The exponential, the logarithm and the normal distribution in lanes, to about six digits."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from metamend.numerics import Array
from metamend.numerics.compiled import uncounted
from metamend.numerics.lanes import Lanes, every, exponent, maximum, power_of_two, rounded, where

ROOT_2PI = math.sqrt(2 * math.pi)
FARTHEST = 12.0
"""Beyond this z-score the density is taken as 0. Single precision ends soon after."""
LEAST_EXPONENT = -(FARTHEST**2) / 2
_LOG_2 = math.log(2)
_MILLS_SCALE = 4.0
_MILLS_DEGREE = 9


def _mills_over_t(t: Array) -> Array:
    """Mills' ratio is the tail over the density. This is smooth in t = scale / (scale + z)."""
    z = _MILLS_SCALE / t - _MILLS_SCALE
    return erfcx(z / math.sqrt(2)) * ROOT_2PI / 2 / t


def _series(coefficients: Array) -> tuple[np.float32, ...]:
    return tuple(np.float32(coefficients)[::-1])  # type: ignore[index]


_T_RANGE = (_MILLS_SCALE / (_MILLS_SCALE + FARTHEST), 1)
_MILLS = _series(
    Chebyshev.interpolate(_mills_over_t, _MILLS_DEGREE, _T_RANGE).convert(kind=Polynomial).coef
)
_EXP = _series(np.array([1 / math.factorial(power) for power in range(7)]))
_TWICE_ARTANH = _series(2 / np.arange(1, 9, 2))


@uncounted
def _polynomial(x: Lanes, highest_first: tuple[np.float32, ...]) -> Lanes:
    value = every(0)
    for coefficient in highest_first:
        value = value * x + coefficient
    return value


@uncounted
def exp(x: Lanes) -> Lanes:
    """Of numbers up to 88: a power of two, times the Taylor series of what is left."""
    within = maximum(x, LEAST_EXPONENT)
    twos = rounded(within * (1 / _LOG_2))
    power = _polynomial(within - twos * _LOG_2, _EXP) * power_of_two(twos)
    return where(x > LEAST_EXPONENT, power, 0)


@uncounted
def normal_pdf(z: Lanes) -> Lanes:
    """phi(z)."""
    return exp(-0.5 * z * z) * (1 / ROOT_2PI)


@uncounted
def normal_cdf(z: Lanes, phi: Lanes) -> Lanes:
    """Phi(z), given phi(z). The lower tail keeps its digits however small it is."""
    t = _MILLS_SCALE / (_MILLS_SCALE + abs(z))
    tail = phi * t * _polynomial(t, _MILLS)
    return where(z < 0, tail, 1 - tail)


@uncounted
def log(x: Lanes) -> Lanes:
    """Of positive numbers. With a power of two taken out, log(m) = 2 artanh((m - 1) / (m + 1))."""
    twos = exponent(x * math.sqrt(2))
    m = x * power_of_two(-twos)
    s = (m - 1) / (m + 1)
    return twos * _LOG_2 + s * _polynomial(s * s, _TWICE_ARTANH)
