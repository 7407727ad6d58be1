"""What a reader can tell an import: read from the URL, and shown as controls."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from core.ingest.options import ImportOptions, parse_cap, parse_pairs, parse_position
from core.ingest.roles import ROLES
from core.study.settings import Settings, parse_number
from pages.common.view import View
from pages.components import controls, tables
from pages.components.settings_form import chosen_settings

_ROLE, _AUTOMATIC = "role.", "auto"
_MOST_COLUMNS = 60

# By the fields of ImportOptions.
_CHOICES: dict[str, tuple[str, Any]] = {
    "daily": ("Of several readings a day", {"max": "The highest", "3pm": "That of 3 pm"}),
    "date_order": ("Dates", {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}),
    "decimal": ("Decimal mark", {".": "Point", ",": "Comma"}),
    "domain": ("Area", {"mainland": "Mainland Australia", "australia": "Australia", "all": "Everywhere"}),
}
_TEXTS = {
    "variable": ("Variable or role", "Automatic"),
    "timezone": ("Time zone", "Automatic"),
    "step": ("Grid step (degrees)", "0.5"),
    "at": ("The only station's position", "-37.83, 144.98"),
    "station": ("The only station's name", "From the file"),
    "input_units": ("Units of the weather", "Wind=m/s; Rain=mm"),
    "missing": ("Marks for no value", "-1; none"),
    "encoding": ("Text encoding", "Automatic"),
    "cap": ("Cap, or 'none'", "Automatic"),
    "label": ("Name of the quantity", "From the file"),
    "units": ("Units to show", "From the file"),
    "credit": ("Credit", "From the file"),
}
_PARSERS: dict[str, Callable[[str], Any]] = {
    "step": lambda text: parse_number(text, "The grid step", float),
    "at": parse_position,
    "input_units": lambda text: parse_pairs("--input-units", text.strip("; ").split(";"), "Wind=m/s"),
    "missing": lambda text: tuple(mark.strip() for mark in text.split(";")),
    "cap": parse_cap,
}


def chosen_options(view: View) -> ImportOptions:
    """`ImportOptions` checks each value, with the same messages as on the command line."""
    query = view.query
    named = [name for name in query.values if name.startswith(_ROLE)]
    roles = {name.removeprefix(_ROLE): role for name in named if (role := query.choice(name, ROLES, ""))}
    options = ImportOptions(roles=roles, months=chosen_settings(view, Settings()).months)

    def with_one(options: ImportOptions, name: str) -> ImportOptions:
        parse = _PARSERS.get(name, str)
        return query.parsed(name, lambda _: replace(options, **{name: parse(query.text(name))})) or options

    for name in (*_CHOICES, *_TEXTS):
        if query.text(name) not in ("", _AUTOMATIC):
            options = with_one(options, name)
    return options


def roles_table(view: View, columns: list[dict[str, Any]], options: ImportOptions) -> Any:
    def row(column: dict[str, Any]) -> list[Any]:
        name, label = column["name"], controls.attributes(aria_label=f"Role of {column['name']}")
        if column.get("is_flag"):
            return [name, ", ".join(column["samples"]), "Quality flag: W, S and I are left out"]
        role = controls.select(
            view, _ROLE + name, "", ROLES, options.roles.get(name, column["role"]), size="xs", **label
        )
        return [name, ", ".join(column["samples"])[:60], role]

    distinct = {column["name"]: column for column in columns[:_MOST_COLUMNS]}
    return tables.plain(["Column", "First values", "Read as (--role)"], map(row, distinct.values()), numeric=False)


def option_controls(view: View) -> Any:
    """Each carries its flag, because that is how the importer's messages name it."""

    def control(name: str, label: str, offer: Any) -> Any:
        flag, chosen = f"--{name.replace('_', '-')}", view.query.text(name)
        if name in _TEXTS:
            return controls.text(view, name, label, chosen, placeholder=offer, description=flag)
        offer = {_AUTOMATIC: "Automatic"} | offer
        return controls.select(view, name, label, offer, chosen or _AUTOMATIC, description=flag)

    return controls.row(*(control(name, *parts) for name, parts in (_CHOICES | _TEXTS).items()))
