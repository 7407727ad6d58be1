"""How hot loops are compiled, and the normal distribution inside them."""

import math

import numba

from core.extremes.kernel_cache import compiled

kernel = compiled(nogil=True, error_model="numpy")
# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning. Call these from Python only:
# a calling kernel caches a copy that is ordered differently, so a first run would round unlike later ones.
vector_kernel = compiled(nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "arcp", "nsz"})
inlined = numba.njit(inline="always")

LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


class FitError(Exception):
    """The data do not allow this fit. The message is the reason that readers see."""


@kernel
def normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2.0))


@kernel
def normal_pdf(z: float) -> float:
    return math.exp(-0.5 * z * z - LOG_ROOT_2PI)


@kernel
def log_normal_cdf(z: float) -> float:
    if z > -30:
        return math.log(normal_cdf(z))
    return -0.5 * z * z - LOG_ROOT_2PI - math.log(pdf_over_cdf(z))


@kernel
def pdf_over_cdf(z: float) -> float:
    """φ(z) / Φ(z), by a continued fraction where both underflow."""
    if z > -30:
        return normal_pdf(z) / normal_cdf(z)
    return -z - 1 / (z + 2 / (z + 3 / z))
