"""The return levels of a region's daily mean."""

from typing import Any

from core.wording import written_date
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, returns
from pages.components.cards import Headline
from pages.components.returns import Returns, during


def section(view: View) -> list[Any]:
    years = returns.chosen_years(view)
    found = returns.read_returns(view, view.region)
    top = _headline(view, found, years)
    title = words.quantity(view.about, "Return levels of the mean {}")
    return [
        prose.answer(top.lead, top.detail),
        controls.row(returns.years_select(view, years)),
        prose.caveats(top.caveats, returns.method(view, found)),
        cards.columns(
            top.card(view, "return-levels", 360),
            returns.table_card(view, found, title, found.caveats_at(returns.YEARS[-1])),
        ),
    ]


def headline(view: View) -> Headline:
    """For the reader's region and climate."""
    return _headline(view, returns.read_returns(view, view.region), returns.chosen_years(view))


def _headline(view: View, found: Returns, years: int) -> Headline:
    level = returns.level_clause(view, found, years, f"has a day on which {view.region.phrase} averages")
    detail = [returns.change_sentence(view, found, years)]
    if len(found.maxima):
        worst = found.maxima.iloc[0]
        mean = returns.amount(view, worst["value"])
        detail.append(f"The worst {found.when_recorded} averaged {mean}, on {written_date(worst['date'])}.")
    return Headline(
        lead=f"{words.sentence_case(during(found.period))}, {level}.",
        detail=" ".join(filter(None, detail)),
        title=f"Return levels of the daily mean over {view.region.phrase}",
        chart=returns.return_chart(view, found),
        reading=returns.return_reading(found),
        caveats=(*found.caveats_at(years), *returns.cap_caveats(view, found.at(years)["level"])),
    )
