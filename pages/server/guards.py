"""What the server refuses before any page or action runs."""

from urllib.parse import urlsplit

from flask import Flask, Response, request

from pages.server.hosting import Hosting

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_LARGEST_CALLBACK_BYTES = 200_000


def install_guards(server: Flask, hosting: Hosting, script_hashes: list[str]) -> None:
    named = {_hostname(f"//{host}") for host in hosting.allowed_hosts}
    # The browser itself then refuses anything from another machine.
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(script_hashes)}; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; font-src 'self' data:; frame-ancestors 'self'; base-uri 'none'"
    )

    @server.before_request
    def refuse() -> Response | None:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if _hostname(f"//{host}") not in {*named, *_LOOPBACK}:
            return _refusal(400, "Firetail does not answer to this host name. Its --allow-host option adds one.")
        # Another port on this machine is another site. Behind a proxy, Host may be the inner address.
        if origin is not None and origin.partition("://")[2].lower() != host.lower() and _hostname(origin) not in named:
            return _refusal(403, "Firetail takes no requests from other sites. Its --allow-host option adds one.")
        if request.blueprint != "actions" and (request.content_length or 0) > _LARGEST_CALLBACK_BYTES:
            return _refusal(413, "This request is too large.")
        return None

    @server.after_request
    def protect(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        return response


def _hostname(address: str) -> str:
    try:
        return urlsplit(address).hostname or ""
    except ValueError:
        return ""


def _refusal(status: int, text: str) -> Response:
    return Response(text, status, mimetype="text/plain")
