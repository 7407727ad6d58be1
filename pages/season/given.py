"""Which week the page shows: the forecast that the reader sent, or else a replay. And the controls that choose it."""

import datetime
from typing import Any

from core.api.forecast import MOST_BYTES, Forecast, sent_forecast
from core.errors import FiretailError, NoDroughtFactorError
from core.wording import written_date
from pages.common.view import View
from pages.components import controls

_REPLAYS = 6


def chosen_forecast(view: View) -> Forecast:
    """A forecast that cannot be read is set aside with its reason, but not one that lacks only a drought factor."""
    if token := view.query.text("forecast"):
        drought_factor = view.query.number("df", 0, 10, -1)
        try:
            return sent_forecast(view.study, token, None if drought_factor < 0 else drought_factor)
        except NoDroughtFactorError:
            raise
        except FiretailError as error:
            view.query.problems["forecast"] = str(error)
            del view.query.values["forecast"]
    replay = view.query.parsed("replay", lambda day: view.study.forecast(replay=day))
    return replay or view.study.forecast(replay=next(iter(_replays(view))))


def forecast_controls(view: View, forecast: Forecast | None, asks_drought: bool = False) -> list[Any]:
    parts = []
    if not view.hosting.read_only:
        example = f"date, station, {view.about.label}" + (" (or temperature, humidity, wind)" * view.about.is_ffdi)
        parts += controls.paste_box(view, "Paste a forecast of up to 16 days", "forecast", MOST_BYTES, example)
        parts.append(controls.file_button(view, "Upload", "forecast", MOST_BYTES, several=True, quiet=True))
    if asks_drought or (forecast and not forecast.is_replay and forecast.is_weather):
        hint = "0 to 10" if asks_drought else "Automatic"
        parts.append(
            controls.text(view, "df", "Drought factor", view.query.text("df"), placeholder=hint, className="narrow")
        )
    if forecast:
        parts.append(_replay_select(view, forecast))
    return parts


def _replay_select(view: View, forecast: Forecast) -> Any:
    def changes(day: str) -> str:
        return controls.changes(replay=day, forecast=None, df=None, day=None)

    try:
        weeks = _replays(view)
    except FiretailError:
        return None
    shown = str(forecast.dates[-1].date())
    if forecast.is_replay:
        weeks.setdefault(shown, written_date(shown))
    options = {changes(day): name for day, name in weeks.items()}
    chosen = changes(shown) if forecast.is_replay else None
    return controls.select(
        view, f"{controls.CHANGES}replay", "Or replay the week to", options, chosen, className="wide"
    )


def _replays(view: View) -> dict[str, str]:
    """The region's worst days, with no two in one week. Each has its name, by its ISO date."""
    weeks: dict[datetime.date, str] = {}
    worst = view.region.worst_days().head(10 * _REPLAYS)
    for day, name in zip(worst["date"], worst["name"], strict=True):
        date = datetime.date.fromisoformat(day)
        if all(abs(date - other).days > 7 for other in weeks):
            weeks[date] = f"{date.day} {date:%b %Y}" + (f" ({name})" if name else "")
        if len(weeks) == _REPLAYS:
            break
    return {str(date): label for date, label in weeks.items()}
