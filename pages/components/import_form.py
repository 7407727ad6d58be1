"""What a reader can tell an import: read from the URL, and shown as controls."""

from typing import Any

from core.data.options import DATE_ORDERS, DOMAINS, ImportOptions
from core.data.roles import ROLES
from core.errors import FiretailError
from core.study.settings import Settings, parse_numbers
from pages.components import controls, tables
from pages.components.settings_form import chosen_settings
from pages.view import View

_ROLE, _AUTOMATIC = "role.", "auto"
_MOST_COLUMNS = 60


def chosen_options(view: View) -> ImportOptions:
    query = view.query
    named = [name for name in query.values if name.startswith(_ROLE)]
    roles = {name.removeprefix(_ROLE): role for name in named if (role := query.choice(name, ROLES, ""))}
    order, domain = (
        query.choice(n, (_AUTOMATIC, *c), _AUTOMATIC) for n, c in (("order", DATE_ORDERS), ("domain", DOMAINS))
    )
    return ImportOptions(
        variable=query.text("variable") or None,
        domain=None if domain == _AUTOMATIC else domain,
        roles=roles,
        date_order=None if order == _AUTOMATIC else order,
        step=query.number("step", 0, 30, 0) if query.text("step") else None,
        label=query.text("label") or None,
        units=query.text("units") or None,
        credit=query.text("credit") or None,
        at=query.parsed("position", _position),
        months=chosen_settings(view, Settings()).months,
    )


def roles_table(view: View, columns: list[dict[str, Any]], options: ImportOptions) -> Any:
    def row(column: dict[str, Any]) -> list[Any]:
        name, label = column["name"], controls.attributes(aria_label=f"Role of {column['name']}")
        role = controls.select(
            view, _ROLE + name, "", ROLES, options.roles.get(name, column["role"]), size="xs", **label
        )
        return [name, ", ".join(column["samples"])[:60], role]

    distinct = {column["name"]: column for column in columns[:_MOST_COLUMNS]}
    return tables.plain(["Column", "First values", "Read as"], map(row, distinct.values()), numeric=False)


def option_controls(view: View, options: ImportOptions) -> Any:
    def text(name: str, label: str, hint: str) -> Any:
        return controls.text(view, name, label, view.query.text(name), placeholder=hint)

    orders = {_AUTOMATIC: "Automatic", "dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
    domains = {_AUTOMATIC: "Automatic", "mainland": "Mainland Australia", "australia": "Australia", "all": "Everywhere"}
    return controls.row(
        text("variable", "Variable", "Automatic"),
        text("position", "The only station's position", "-37.83, 144.98"),
        controls.select(view, "order", "Dates", orders, options.date_order or _AUTOMATIC),
        controls.select(view, "domain", "Area", domains, options.domain or _AUTOMATIC),
        text("step", "Grid step (degrees)", "0.5"),
        text("label", "Name of the quantity", "From the file"),
        text("units", "Units", "From the file"),
        text("credit", "Credit", "From the file"),
    )


def _position(text: str) -> tuple[float, float]:
    numbers = parse_numbers(text, "The position", float)
    if len(numbers) != 2 or not (abs(numbers[0]) <= 90 and -180 <= numbers[1] <= 360):
        raise FiretailError("Give the position as latitude, longitude, with south negative: -37.83, 144.98.")
    return numbers[0], numbers[1]
