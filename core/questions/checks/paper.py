"""The figures that Cisneros, Hazra and Huser report for the Copernicus FFDI, beside a study's own."""

import numpy as np
import pandas as pd

from core.errors import FiretailError
from core.questions.windows.change import q98_trend, q99_changes
from core.study.study import FittedStudy
from core.study.windows import months_label

_SIGNIFICANCE_LEVEL = 0.05  # the paper tests each cell's trend alone


def beside_paper(study: FittedStudy) -> pd.DataFrame:
    """Set the paper's counts and trends beside those of a study of the same dataset.

    Parameters
    ----------
    study
        A study of the paper's dataset.

    Returns
    -------
    A row for each figure, with the text columns `figure`, `paper` and `firetail`. Trends are in FFDI a year.
    """
    if not study.about.is_paper_data:
        raise FiretailError(
            f"'{study.name}' is not a study of the paper's dataset. `firetail fetch era5 --name NAME` downloads it."
        )
    trend = q98_trend(study).estimate
    rise = q99_changes(study, study.windows[0], study.windows[-1]).estimate.value
    rows = [
        ("Seasons", "1999–2021", f"{study.seasons[0]}–{study.seasons[-1]}"),
        ("Months", "November to February", months_label(study.settings.months)),
        ("Cells", "2749", len(study.sites)),
        ("Lowest yearly trend in the 98% quantile", "-0.39", f"{np.nanmin(trend.value):.2f}"),
        ("Highest yearly trend in the 98% quantile", "0.78", f"{np.nanmax(trend.value):.2f}"),
        ("Cells with a positive trend", "2600", np.count_nonzero(trend.value > 0)),
        (
            "Cells with a significant trend, each tested alone at 5%",
            "536",
            np.count_nonzero(trend.p_value < _SIGNIFICANCE_LEVEL),
        ),
        ("Cells whose 99% level is higher in the last window", "1949", np.count_nonzero(rise > 0)),
    ]
    return pd.DataFrame(rows, columns=["figure", "paper", "firetail"]).astype(str)
