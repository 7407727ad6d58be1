"""What the server refuses before any page or action runs."""

from urllib.parse import urlsplit

from flask import Flask, Response, request

from pages.server.hosting import Hosting

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_LARGEST_REQUEST_BYTES = 200_000


def install_guards(server: Flask, hosting: Hosting) -> None:
    named = {_hostname(f"//{host}") for host in hosting.allowed_hosts}
    # The browser itself then refuses anything from another machine.
    policy = (
        "default-src 'self'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; font-src 'self' data:; frame-ancestors 'self'; base-uri 'none'"
    )

    @server.before_request
    def refuse() -> Response | None:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if _hostname(f"//{host}") not in {*named, *_LOOPBACK}:
            return _refusal(400, "Firetail does not answer to this host name. Its --allow-host option adds one.")
        if origin is not None and not _is_ours(origin, host, hosting.allowed_hosts):
            return _refusal(403, "Firetail takes no requests from other sites. Its --allow-host option adds one.")
        if request.endpoint != "action" and (request.content_length or 0) > _LARGEST_REQUEST_BYTES:
            return _refusal(413, "This request is too large.")
        return None

    @server.after_request
    def protect(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        if response.location:  # behind a proxy, the scheme and host that we see are not the reader's
            response.location = urlsplit(response.location)._replace(scheme="", netloc="").geturl()
        return response


def _is_ours(origin: str, host: str, allowed: tuple[str, ...]) -> bool:
    """Another port is another site, unless the name was allowed with no port. A proxy may rewrite Host."""
    try:
        sender = urlsplit(origin)
        port = sender.port or {"http": 80, "https": 443}.get(sender.scheme)
        ports = {
            named.port for named in (urlsplit(f"//{name}") for name in allowed) if named.hostname == sender.hostname
        }
    except ValueError:
        return False
    # A Host without a port proves nothing of a name that was allowed with one: the proxy may have cut it off.
    is_same = sender.netloc.lower() == host.lower() and (sender.port is not None or not ports)
    return is_same or bool(ports & {None, port})


def _hostname(address: str) -> str:
    try:
        return urlsplit(address).hostname or ""
    except ValueError:
        return ""


def _refusal(status: int, text: str) -> Response:
    return Response(text, status, mimetype="text/plain")
