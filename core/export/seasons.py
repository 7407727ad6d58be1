"""The `seasons` and `outlook` tables."""

from typing import Any

import numpy as np
import pandas as pd

from core.export.tables import Frames
from core.questions.outlook.coming_season import coming_season
from core.questions.outlook.drivers import check_length
from core.questions.outlook.scenarios import NoOutlookError
from core.questions.record.seasons import headline_levels, maximum_dates, season_lengths, seasons_at
from core.study.level import Level
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import first_incomplete_season

_OUTLOOK_NUMBERS = ("days", "low", "high", "days_so_far", "days_usual", "skill", "seasons_tested")


def seasons_table(study: FittedStudy, level: Level | str | None = None) -> Frames:
    """Every site's seasons at one level, or at the three usual ones. A season with no value has no row."""
    dates = maximum_dates(study, np.arange(len(study.sites)))
    for wanted in headline_levels(study) if level is None else [level]:
        stored, row = seasons_at(study, wanted)
        name = stored.levels[row]
        site, column = np.nonzero(stored.days_recorded)
        longest = stored.longest_spell[row, site, column]
        yield pd.DataFrame(
            {
                "site": study.sites.ids[site],
                "lat": study.sites.lat[site],
                "lon": study.sites.lon[site],
                "season": stored.first_season + column,
                "level": name if name.endswith("%") else float(name),
                "days_in_season": season_lengths(study)[column],
                "days_recorded": stored.days_recorded[site, column],
                "days": stored.days[row, site, column],
                "longest_spell": longest,
                "longest_possible_spell": longest + stored.spell_margin[row, site, column],
                "maximum": stored.maximum[site, column],
                "maximum_date": dates[site, column].astype(str),
            }
        )


def outlook_table(study: FittedStudy, level: Level | str | None = None) -> Frames:
    """Every region's outlook, by default for days above the threshold. A region without one has its reason."""
    check_length(study)
    stored, row = seasons_at(study, level)
    name = stored.levels[row]
    for key, resolution in study.resolutions.items():
        places = {"clusters": key, "cluster": np.arange(1, len(resolution) + 1), "region": resolution.names}
        season = {"season": first_incomplete_season(stored.last_date, study.settings.months)}
        outlooks = pd.DataFrame([_outlook_row(study, region, level) for region in resolution.regions])
        about = {"level": name if name.endswith("%") else float(name), "last_date": str(stored.last_date)}
        yield pd.DataFrame(places | season | dict(outlooks.items()) | about)


def _outlook_row(study: FittedStudy, region: StudyRegion, level: Level | str | None) -> dict[str, Any]:
    try:
        found = coming_season(study, region, level)
    except NoOutlookError as error:
        return dict.fromkeys(_OUTLOOK_NUMBERS, np.nan) | {"basis": "", "failure": error.reason}
    return {
        "days": found.days,
        "low": found.low,
        "high": found.high,
        "days_so_far": found.counted,
        "days_usual": found.usual,
        "skill": float(found.skill.gain.value),
        "seasons_tested": found.skill.seasons,
        "basis": found.model,
        "failure": "",
    }
