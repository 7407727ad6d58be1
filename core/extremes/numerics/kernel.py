"""How hot loops are compiled, and the standard normal distribution inside them."""

import math

import numba

from core.extremes.numerics.kernel_cache import compiled

kernel = compiled(nogil=True, error_model="numpy")
# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning. Call these from Python only:
# a calling kernel caches a copy that is ordered differently, so a first run would round unlike later ones.
vector_kernel = compiled(nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "arcp", "nsz"})
inlined = numba.njit(inline="always")

LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
TINY = 1e-300
"""Near the smallest double. It keeps a divisor or a logarithm's argument from being zero."""
_FAR_TAIL = -30  # Φ(−30) is 5e-198, and a little further out it underflows


class FitError(Exception):
    """The data do not allow this fit. The message is the reason that readers see."""


@kernel
def normal_cdf(z: float) -> float:
    """Return the distribution function Φ(z)."""
    return 0.5 * math.erfc(-z / math.sqrt(2.0))


@kernel
def normal_pdf(z: float) -> float:
    """Return the density φ(z)."""
    return math.exp(-0.5 * z * z - LOG_ROOT_2PI)


@kernel
def log_normal_cdf(z: float) -> float:
    """Return log Φ(z), also where Φ underflows."""
    if z > _FAR_TAIL:
        return math.log(normal_cdf(z))
    return -0.5 * z * z - LOG_ROOT_2PI - math.log(inverse_mills_ratio(z))


@kernel
def inverse_mills_ratio(z: float) -> float:
    """Return φ(z) / Φ(z), by a continued fraction where both underflow."""
    if z > _FAR_TAIL:
        return normal_pdf(z) / normal_cdf(z)
    return -z - 1 / (z + 2 / (z + 3 / z))
