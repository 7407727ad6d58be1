"""How much one import may hold. The paper's dataset is 2,749 cells × 2,766 days: 7.6 million values."""

from core.errors import FiretailError

MAX_UPLOAD_BYTES = 2 * 10**9
MAX_UNPACKED_BYTES = 50 * 10**9
MAX_FILES = 100_000
MAX_TABLE_BYTES = 2 * 10**9
MAX_TABLE_CELLS = 150_000_000
MAX_SITES = 1_000_000
MAX_VALUES = 10**9
"""Sites × days, counted once for each weather input."""

FIRST_YEAR, LAST_YEAR = 1800, 2300


def check_size(where: str, sites: int, days: int = 1, inputs: int = 1) -> None:
    """Refuse a dataset that is too large, before its memory is asked for."""
    fix = "Import fewer years, or fewer sites with --domain or a larger --step."
    if sites > MAX_SITES:
        raise FiretailError(f"{where}: {sites:,} sites is over the limit of {MAX_SITES:,}. {fix}")
    if sites * days * inputs > MAX_VALUES:
        each = f" × {inputs} inputs" if inputs > 1 else ""
        raise FiretailError(
            f"{where}: {sites:,} sites × {days:,} days{each} is over the limit of {MAX_VALUES:,} values. {fix}"
        )
