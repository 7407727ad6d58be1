"""What the Bureau archive's minimum humidity and mean wind do to FFDI, beside the same stations' 3 pm values."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.report import show
from core.dataset.ffdi import drought_factor_from_rain, ffdi_from_weather
from core.ingest.findings import Findings
from core.ingest.options import ImportOptions
from core.ingest.providers.bureau_archive import read_archives

_SAME_THERMOMETER = 0.95
_LEAST_DAYS = 200


def paired_days(archive: Path, table: Path) -> pd.DataFrame:
    """A station of the table is the archive's that has the same maximum temperatures."""
    readings = read_archives([archive], ImportOptions(), Findings(), lambda *_: None)
    theirs = {role: pd.DataFrame(values, readings.dates) for role, values in readings.values.items()}
    pairs = []
    for place, days in pd.read_csv(table, parse_dates=["Date"], index_col="Date").groupby("Location"):
        days = days.sort_index()
        heat = theirs["temperature"].reindex(days.index).sub(days["MaxTemp"], axis=0)
        agreeing = (heat.abs() < 0.01).sum() / heat.count().where(heat.count() >= _LEAST_DAYS)
        if agreeing.max() > _SAME_THERMOMETER:
            dates = days.index.to_numpy().astype("datetime64[D]")
            dryness = drought_factor_from_rain(dates, days[["Rainfall"]].to_numpy(), days[["MaxTemp"]].to_numpy())
            both = days[["MaxTemp", "Humidity3pm", "WindSpeed3pm"]].assign(place=place, dryness=dryness[:, 0])
            pairs.append(both.assign(**{role: theirs[role][agreeing.idxmax()] for role in ("humidity", "wind")}))
    return pd.concat(pairs).dropna().reset_index()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Path, help="IDCKWCDEA0.tgz")
    parser.add_argument("table", type=Path, help="weatherAUS.csv")
    days = paired_days(**vars(parser.parse_args()))

    def ffdi(humidity: pd.Series, wind: pd.Series) -> pd.Series:
        heat, humid, windy, dry = (part.to_numpy()[:, None] for part in (days.MaxTemp, humidity, wind, days.dryness))
        return pd.Series(ffdi_from_weather(heat, humid, windy, dry)[:, 0])

    ways = pd.DataFrame(
        {
            "3 pm": ffdi(days.Humidity3pm, days.WindSpeed3pm),
            "mean wind alone": ffdi(days.Humidity3pm, days.wind),
            "minimum humidity alone": ffdi(days.humidity, days.WindSpeed3pm),
            "both, as imported": ffdi(days.humidity, days.wind),
            "both, with wind × 1.4": ffdi(days.humidity, 1.4 * days.wind),
        }
    )
    levels = pd.DataFrame({"mean": ways.mean(), "95%": ways.quantile(0.95), "99%": ways.quantile(0.99)})
    counts = {f"days of {level}+": (ways >= level).sum() for level in (25, 50)}
    title = f"{len(days):,} days at {days.place.nunique()} stations; levels as a ratio to those at 3 pm"
    show(title, (levels / levels.loc["3 pm"]).assign(**counts, correlation=ways.corrwith(ways["3 pm"])), 2)
    thresholds = ways.groupby(days.place).quantile(0.95)
    ratios = (thresholds["both, as imported"] / thresholds["3 pm"]).sort_values()
    show(
        f"Each station's 95% level as imported, over that at 3 pm; median {np.median(ratios):.2f}",
        ratios.to_frame("ratio"),
        2,
    )


if __name__ == "__main__":
    main()
