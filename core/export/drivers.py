"""The `drivers` table."""

import numpy as np
import pandas as pd

from core.export.tables import Frames
from core.questions.outlook.drivers import DRIVER, drivers_at
from core.study.study import FittedStudy


def drivers_table(study: FittedStudy) -> Frames:
    for key, resolution in study.resolutions.items():
        found = drivers_at(study, key)
        for term, factors in found.terms.items():
            yield pd.DataFrame(
                {"clusters": key, "cluster": np.arange(1, len(resolution) + 1), "region": resolution.names}
                | {"term": term, "factor": factors.value, "low": factors.low, "high": factors.high}
                | {"significant": factors.significant, "seasons": found.seasons}
                | {"driver": study.driver.name if study.driver and term == DRIVER else "", "failure": found.failure}
            )
