"""Requests that may be slow: they take turns, say how far they are, and can be cancelled. See assets/waiting.js."""

from collections.abc import Callable
from typing import TypeVar

from flask import Blueprint, Response, request

from core.api.serving import AdmissionControl, Cancelled

_Result = TypeVar("_Result")


def in_turn(turns: AdmissionControl, do: Callable[[], _Result], tab: str = "", serial: int = 0) -> _Result:
    """Under waitress, the work also stops when its reader closes the tab."""
    return turns.run(do, tab, request.environ.get("waitress.client_disconnected", bool), serial)


def refusal(stop: Cancelled) -> Response:
    return Response(str(stop), 503, {"Retry-After": "60"}, mimetype="text/plain")


def waiting_routes(turns: AdmissionControl) -> Blueprint:
    routes = Blueprint("waiting", __name__, url_prefix="/waiting")

    @routes.get("/<tab>")
    def progress(tab: str) -> tuple[dict[str, str], dict[str, str]]:
        text = ""
        if standing := turns.standing(tab):
            in_line = f"Waiting for a turn at heavy work, number {standing.ahead} in line"
            text = f"{in_line if standing.ahead else standing.stage} · {standing.seconds:.0f} s"
        return {"text": text}, {"Cache-Control": "no-store"}

    @routes.post("/<tab>/cancel")
    def cancel(tab: str) -> dict[str, str]:
        turns.cancel(tab)
        return {}

    return routes
