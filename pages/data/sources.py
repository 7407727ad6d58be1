"""The public sources on the Data page, each with its terms and the button that fetches it."""

from typing import Any

from dash import html

from core.api.fetching import SERVICES, Service, fetched_on
from pages.common.view import View
from pages.components import cards, controls, prose


def sources_card(view: View) -> Any:
    of_values = [_tile(view, service) for service in SERVICES.values() if service.product]
    of_files = [_line(view, service) for service in SERVICES.values() if not service.product]
    return cards.card(
        "Fetch public data",
        html.Div(of_values, className="sources"),
        html.Div(of_files),
        prose.note("The paper's own dataset needs a free ECMWF account. The manual's page on fetching has the steps."),
        tools=prose.note("No account needed. Each fit brings the El Niño index too."),
    )


def _tile(view: View, service: Service) -> Any:
    last = fetched_on(service)
    state = f"Fetched, up to {last.day} {last:%B %Y}" if last else service.size.replace("about", "About")
    button = _button(view, service, "Update" if last else "Fetch and fit", quiet=bool(last) or service.key != "power")
    foot = html.Div([button, prose.note(state)], className="source-foot")
    return html.Div([html.H3(service.title), html.P(service.offer), _terms(service), foot], className="source")


def _line(view: View, service: Service) -> Any:
    is_here = fetched_on(service) is not None
    text = html.Div([html.H3(service.title), html.P(service.offer), _terms(service)])
    return html.Div([text, _button(view, service, "Update" if is_here else "Fetch")], className="source-line")


def _terms(service: Service) -> Any:
    return html.P(f"{service.credit}. {service.terms}", className="terms")


def _button(view: View, service: Service, label: str, quiet: bool = True) -> Any:
    if any(job.subject == service.subject for job in view.jobs.running()):
        return html.Button("Working…", className="button quiet", disabled=True)
    button = controls.action(view, label, f"fetch/{service.key}", quiet)
    setattr(button, "aria-label", f"{label}: {service.title}")
    return button
