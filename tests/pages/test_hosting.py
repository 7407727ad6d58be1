"""A server shared by a team: what it refuses, and how it sits behind a proxy."""

import contextlib
import http.client
import http.server
import socket
import threading
from urllib.parse import urlsplit

import psutil
import pytest

from app import create_app
from tests.pages.crowd import crowd, draw_request, unlike_alone
from tests.pages.driving import Reader, serving
from tests.pages.studies import downloaded_table
from tests.support import finish, start

ACTIONS = "boundaries upload/values upload/sites read import fit remove/grid resolution study bootstrap cancel/0"


def files_in(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8050"}, 200),
        ({"Host": "[::1]:8050", "Origin": "http://[::1]:8050"}, 200),
        ({"Host": "fire.example.org"}, 200),
        ({"Host": "127.0.0.1:8050", "Origin": "https://fire.example.org"}, 200),
        ({"Host": "other.example.org"}, 400),
        ({"Host": "localhost.example.org"}, 400),
        ({"Host": "localhost:8050", "Origin": "https://other.example.org"}, 403),
        ({"Host": "localhost:8050", "Origin": "http://localhost:9000"}, 403),
        ({"Host": "localhost:8050", "Origin": "null"}, 403),
    ],
)
def test_foreign_hosts_and_origins_are_refused(own_home, headers, status):
    client = create_app(allowed_hosts=["fire.example.org"]).server.test_client()
    assert client.get("/health", headers=headers).status_code == status
    assert (
        client.post("/_dash-update-component", json=draw_request("/about", ""), headers=headers).status_code == status
    )
    assert client.post("/action/remove/grid", headers=headers).status_code == status
    assert (own_home / "studies" / "grid.nc").exists() == (status != 200)


def test_read_only_refuses_every_action_on_the_server(own_home):
    server, before = create_app(read_only=True).server, files_in(own_home)
    routes = server.url_map.bind("localhost")
    tried = {routes.match(f"/action/{action}", "POST")[0] for action in ACTIONS.split()}
    assert tried == {name for name in server.view_functions if name.startswith("actions.")}
    for action in ACTIONS.split():
        reply = server.test_client().post(f"/action/{action}?study=grid&name=new&add=3&fit=grid&file=a.csv", data="a")
        assert (reply.status_code, "read-only" in reply.json["error"]) == (403, True), action
    assert files_in(own_home) == before


def test_a_read_only_page_offers_no_action_and_still_refits(browser, own_home):
    with serving(own_home, "--read-only") as address, Reader(browser, address) as reader:
        for page in ("data", "region", "checks", "refit"):
            assert "read-only" in reader.open(f"{page}?study=grid&check=range").text()
            assert not reader.page.locator("[data-post], [data-upload]").count()
        assert "Refitted, an extreme day" in reader.text()


@contextlib.contextmanager
def proxy(inner, strips_prefix):
    """Like a real one, it passes on its own Host, and knows nothing outside the prefix."""

    class Relay(http.server.BaseHTTPRequestHandler):
        def relay(self):
            if not self.path.startswith("/tools/fire/"):
                return self.send_error(404)
            path = self.path.removeprefix("/tools/fire") if strips_prefix else self.path
            with contextlib.closing(http.client.HTTPConnection(urlsplit(inner).netloc)) as connection:
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                connection.request(self.command, path, body, dict(self.headers))
                reply = connection.getresponse()
                self.send_response_only(reply.status)
                for header in reply.getheaders():
                    self.send_header(*header)
                self.end_headers()
                return self.wfile.write(reply.read())

        do_GET = do_POST = relay

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Relay) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/tools/fire/"
        server.shutdown()


@pytest.mark.parametrize("strips_prefix", [False, True])
def test_behind_a_proxy_under_a_prefix(browser, own_home, strips_prefix):
    with (
        serving(own_home, "--url-prefix", "/tools/fire") as inner,
        proxy(inner, strips_prefix) as address,
        Reader(browser, address) as reader,
    ):
        assert reader.page.request.get(address + "health").ok
        reader.open("?study=grid").click("Climate")
        assert len(downloaded_table(reader, "climate")) == 80
        reader.click("Data")
        reader.page.once("dialog", lambda question: question.accept())
        reader.press("Remove")
        reader.see("4 studies are ready")


def test_the_server_listens_on_loopback_only(address):
    port = urlsplit(address).port
    sockets = [one for child in psutil.Process().children() for one in child.net_connections()]
    assert [one.laddr.ip for one in sockets if one.status == "LISTEN" and one.laddr.port == port] == ["127.0.0.1"]


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is in use" in finish(start("--port", port)).error()


def test_twenty_readers_at_once_each_get_what_a_lone_reader_gets(address, own_home):
    visits = crowd(address, "grid", 4, users=20, most_pages=5, seconds=600)
    assert (len(visits), len({one.digest for one in visits if one.page == "refit"})) == (100, 20)
    with serving(own_home) as other:
        assert not unlike_alone(other, visits)
