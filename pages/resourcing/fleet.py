"""How many units are enough: shared against owned separately, and today against a scenario."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd
from dash import html

from core.errors import FiretailError
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose
from pages.components.cards import Headline
from pages.figures.charts import Axis, Chart
from pages.figures.style import ACCENT, BLUE
from pages.resourcing.choices import (
    Group,
    count_word,
    during,
    group_controls,
    ranged,
    read_group,
    recorded_seasons,
    whole,
    wide_table,
    with_coverage_in_sight,
)

if TYPE_CHECKING:
    from core.api.resourcing import Demand

_EXAMPLE_NEED = "10"
_STANDARDS = {0.5: "1 season in 2", 0.8: "4 seasons in 5", 0.9: "9 seasons in 10", 0.95: "19 seasons in 20"}
_STANDARDS[0.98] = "49 seasons in 50"
_COMMITTED_DAYS = (1, 2, 3, 4, 5, 7, 10, 14)
_SCENARIO = "2050"
_MOST_ROWS = 10
_METHOD = (
    "A season is covered if no region is short on any of its days. Shared units move overnight, unless they stay "
    "committed. Separate fleets never lend, and each total is divided among the regions in the way that covers most "
    "seasons. The figures count simulated seasons, and brackets hold 90% ranges."
)


def headline(view: View) -> Headline | None:
    """None until the reader has entered a need."""
    group = read_group(view)
    if _is_example(view, group):
        return None
    return _headline(view, group, _demands(view, group), _standard(view))


def content(view: View) -> list[Any]:
    group = read_group(view)
    needs = _needs(view, group)
    committed_days = _committed_days(view)
    standard = _standard(view)
    stays = {days: words.counted(days, "day") for days in sorted({*_COMMITTED_DAYS, committed_days})}
    fields = [
        controls.text(view, f"units_{key}", f"{region.name} needs", needs[key]) for key, region in group.regions.items()
    ]
    options = [
        group_controls(view, group),
        controls.row(
            *fields,
            controls.select(view, "committed", "A unit stays for", stays, committed_days),
            controls.select(view, "cover", "Cover", _STANDARDS, standard),
        ),
    ]
    return prose.content_or_problem(view, options, lambda: _content(view, group, standard, options))


def _needs(view: View, group: Group) -> dict[str, str]:
    return {key: view.query.text(f"units_{key}") or _EXAMPLE_NEED for key in group.regions}


def _is_example(view: View, group: Group) -> bool:
    return not any(f"units_{key}" in view.query.values for key in group.regions)


def _committed_days(view: View) -> int:
    return view.query.choice("committed", range(1, 31), 1)


def _standard(view: View) -> float:
    return view.query.choice("cover", _STANDARDS, 0.95)


def _demands(view: View, group: Group) -> dict[str, Demand]:
    needs = list(_needs(view, group).values())
    return {
        label: group.demand(view, needs, committed_days=_committed_days(view), climate=period)
        for label, period in _periods(view).items()
    }


def _periods(view: View) -> dict[str, Any]:
    """The chosen one first. Today is set beside the scenario, and any other climate beside today."""
    if not view.climate:
        windows = dict.fromkeys([view.focus, *view.windows])
        return {window.label: window for window in windows}
    keys = [view.climate.key, _SCENARIO if view.climate.key == "now" else "now"]
    return {"Today" if key == "now" else key.replace("C", " °C"): key for key in keys}


def _content(view: View, group: Group, standard: float, options: list[Any]) -> list[Any]:
    demands = _demands(view, group)
    found = _headline(view, group, demands, standard)
    whose = "These needs are an example, so enter your own." if _is_example(view, group) else "You set the needs."
    saving = _saving(view, next(iter(demands.values())), standard)
    figure = cards.figure_card(
        view,
        "fleet",
        found.title,
        found.chart,
        found.reading,
        280,
        finding=f"{found.lead} {found.detail} {found.reading}",
        caveats=found.caveats,
    )
    return [
        prose.answer(
            found.lead, saving, *_beside(demands, standard), whose, "This counts days of bad weather, not fires."
        ),
        *options,
        figure,
        prose.caveats(with_coverage_in_sight(caveat for caveat in found.caveats if caveat.kind != "needs"), _METHOD),
        prose.guarded(view, lambda: _days_short_card(view, demands, standard)),
    ]


def _headline(view: View, group: Group, demands: dict[str, Demand], standard: float) -> Headline:
    chosen = next(iter(demands.values()))
    needs = words.listed([f"{name} {units:,}" for name, units in chosen.needs.items()])
    days = _committed_days(view)
    stay = f"A unit stays for {days} days." if days > 1 else ""
    return Headline(
        lead=_lead(view, chosen, standard),
        detail=words.joined(_saving(view, chosen, standard), *_beside(demands, standard), f"Needs: {needs}.", stay),
        title="Seasons in which a fleet is never short",
        chart=_chart(demands, standard),
        reading=group.definition(view),
        caveats=tuple(caveat for demand in demands.values() for caveat in demand.caveats),
    )


def _beside(demands: dict[str, Demand], standard: float) -> list[str]:
    """The fleet in each period but the chosen one."""
    return [
        f"{words.sentence_case(other.period)} it takes {_shared(other, standard, 'shared')}, "
        f"or {other.units_for(standard, separately=True):,} separately."
        for other in list(demands.values())[1:]
    ]


def _lead(view: View, demand: Demand, standard: float) -> str:
    when = words.sentence_case(during(view))
    shared = demand.units_for(standard)
    if not shared:
        return f"{when}, no units are called for in at least {_STANDARDS[standard]}."
    separate = demand.units_for(standard, separately=True)
    apart = f"it takes {separate:,}" if separate > shared else "it takes no more"
    pool = _shared(demand, standard, "shared units")
    return f"{when}, {pool} would cover {_STANDARDS[standard]}; owned separately, {apart}."


def _saving(view: View, demand: Demand, standard: float) -> str:
    """Sharing saves units only if the days that need more are rare, so this says how rare."""
    shared = demand.units_for(standard)
    if not 0 < shared < demand.units_for(standard, separately=True):
        return ""
    needs = demand.needs.values()
    event = f"more than {shared:,} are needed at once"
    if shared >= sum(needs) - min(needs) and _committed_days(view) == 1:
        event = f"{'both' if len(needs) == 2 else f'all {count_word(len(needs))}'} are hit at once"
    covered = demand.coverage([shared]).iloc[0]
    short = {"short": 1 - covered["shared"], "short_low": 1 - covered["shared_high"]}
    short["short_high"] = 1 - covered["shared_low"]
    return f"The saving rests on how seldom {event}: in {ranged(short, 'short', words.percent, 'of seasons')}."


def _shared(demand: Demand, standard: float, unit: str) -> str:
    low, high = demand.units_range(standard)
    return ranged({"units": demand.units_for(standard), "units_low": low, "units_high": high}, "units", whole, unit)


def _chart(demands: dict[str, Demand], standard: float) -> Chart:
    upright = Axis("Seasons covered", ".0%", "seasons_covered", range=[0, 1.03])
    chart = Chart(Axis("Units in all", ",d", "units", rangemode="tozero"), upright)
    baseline = "Today" if "Today" in demands else min(demands)
    for number, (label, demand) in enumerate(demands.items()):
        colour = BLUE if label == baseline else ACCENT
        table = demand.coverage()
        units = table["units"].to_numpy()
        interval = (table["shared_low"].to_numpy(), table["shared_high"].to_numpy()) if number == 0 else None
        chart.steps(f"Shared, {label.replace('Today', 'today')}", units, table["shared"].to_numpy(), colour, interval)
        chart.steps(
            f"Separate, {label.replace('Today', 'today')}", units, table["separate"].to_numpy(), colour, dash="dot"
        )
    chart.level_guide(standard, _STANDARDS[standard])
    return chart


def _days_short_card(view: View, demands: dict[str, Demand], standard: float) -> Any:
    """For the reader's own fleet, and for the sizes at which the seasons covered rise most."""
    chosen = next(iter(demands.values()))
    typed = view.query.text("fleet")
    field = controls.text(view, "fleet", "Your shared fleet", typed, className="narrow", placeholder="Units")
    title = "Days short, for each size of shared fleet"
    try:
        own = chosen.coverage([typed]) if typed else None
    except FiretailError as error:
        return cards.card(title, prose.notice(str(error)), tools=field)
    rises = chosen.coverage().set_index("units")["shared"].diff()
    sizes = {*rises.nlargest(_MOST_ROWS).index, chosen.units_for(standard), rises.index.max()} - {0}
    sizes |= set() if own is None else set(own["units"])
    by_period = {label: demand.coverage(sorted(sizes)) for label, demand in demands.items()}
    headings = ["Units"]
    for label in by_period:
        headings += [f"{label}: seasons covered", "Days short a season", "In a 1-in-10 season"]
    rows = [[whole(units)] for units in sorted(sizes)]
    for table in by_period.values():
        for cells, row in zip(rows, table.to_dict("records"), strict=True):
            cells += [ranged(row, "shared", _covered), ranged(row, "days_short"), whole(row["bad_days_short"])]
    if (seasons := recorded_seasons(chosen)) is not None:
        headings.append(f"Seasons short in {view.study.record.label}")
        for cells, units in zip(rows, sorted(sizes), strict=True):
            cells.append(f"{(seasons['most_units'] > units).sum()} of {len(seasons)}")
    finding = None if own is None else prose.note(_own_fleet(view, own.iloc[0]))
    download = pd.concat([table.assign(period=label) for label, table in by_period.items()], ignore_index=True)
    reading = "A day is short if the regions that are hit, or still hold units, need more than the fleet."
    shown = html.Div([finding, wide_table(headings, rows)])
    return cards.table_card(view, "fleet-table", title, shown, download, reading, field, caveats=chosen.caveats)


def _own_fleet(view: View, row: pd.Series) -> str:
    return (
        f"{words.sentence_case(during(view))}, a shared fleet of {whole(row['units'])} is short on "
        f"{ranged(row, 'days_short', unit='days a season')}, and on {whole(row['bad_days_short'])} in a 1-in-10 season."
    )


def _covered(share: float) -> str:
    """Only a fleet that is never short reads as 100%."""
    return "over 99%" if 0.99 < share < 1 else words.percent(share)
