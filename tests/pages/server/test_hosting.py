"""A server shared by a team: what it refuses, and how it sits behind a proxy."""

import contextlib
import http.client
import http.server
import mimetypes
import os
import re
import socket
import subprocess
import sys
import threading
from urllib.parse import urlsplit

import psutil
import pytest

from app import create_app
from pages.server.serving import _listening
from tests.pages.crowd import Visitor, crowd, draw_request, unlike_alone
from tests.pages.driving import Reader, serving
from tests.pages.studies import downloaded_table
from tests.support import finish, start

ACTIONS = (
    "boundaries districts states upload/values upload/sites read import fit fetch/power values/place "
    "by-district/grid/states observations/grid take-out/values/1 read/grid append update/grid restore/grid "
    "remove/grid resolution study bootstrap cancel/0 ranked-districts places assign/1/1 forecast"
)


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
    assert client.post("/view", json=draw_request("/about", ""), headers=headers).status_code == status
    assert client.post("/action/remove/grid", headers=headers).status_code == status
    assert (own_home / "studies" / "grid.nc").exists() == (status != 200)


@pytest.mark.parametrize(
    ("allowed", "host", "origin", "status"),
    [
        ("fire.example.org:8443", "127.0.0.1:8050", "https://fire.example.org:8443", 200),
        ("fire.example.org:8443", "fire.example.org", "https://fire.example.org:8443", 200),
        ("fire.example.org:8443", "fire.example.org:8050", "http://fire.example.org:8050", 200),
        ("fire.example.org:443", "fire.example.org", "https://fire.example.org", 200),
        ("fire.example.org", "127.0.0.1:8050", "https://fire.example.org:8443", 200),
        ("fire.example.org:8443", "fire.example.org:8443", "https://fire.example.org:9000", 403),
        ("fire.example.org:8443", "fire.example.org", "https://fire.example.org", 403),
        ("fire.example.org:443", "fire.example.org", "http://fire.example.org", 403),
        ("fire.example.org:8443", "fire.example.org", "https://fire.example.org:port", 403),
    ],
)
def test_a_name_allowed_with_a_port_takes_that_origin_only(allowed, host, origin, status):
    client = create_app(allowed_hosts=[allowed]).server.test_client()
    assert client.get("/health", headers={"Host": host, "Origin": origin}).status_code == status


def test_the_prefixs_redirect_names_no_scheme_or_host():
    client = create_app(url_prefix="/tools/fire").server.test_client()
    reply = client.get("?study=demo", environ_overrides={"SCRIPT_NAME": "/tools/fire", "PATH_INFO": ""})
    assert (reply.status_code, reply.location) == (308, "/tools/fire/?study=demo")


def test_scripts_and_styles_keep_their_types_whatever_the_system_calls_them():
    for ending in (".js", ".css", ".svg"):
        mimetypes.add_type("text/plain", ending)
    client = create_app().server.test_client()
    linked = re.findall(r'(?:src|href)="(/[^"]+?\.(js|css|svg))["?]', client.get("/").text)
    assert {(ending, client.head(link).mimetype) for link, ending in linked} == {
        ("js", "text/javascript"),
        ("css", "text/css"),
        ("svg", "image/svg+xml"),
    }


def test_uploads_stop_at_the_quota_and_go_on_once_there_is_room(home, monkeypatch):
    monkeypatch.setenv("FIRETAIL_QUOTA_MB", "1")
    client = create_app().server.test_client()

    def upload(size, action="upload/values"):
        return client.post(f"/action/{action}?file=a.csv&more=1", data=b"0" * size)

    assert upload(600_000).status_code == 200
    before = files_in(home)
    for action in ("upload/values", "upload/sites", "boundaries"):
        assert (
            "stores 0.6 MB of its quota of 1.0 MB, and this needs 0.5 MB more" in upload(500_000, action).json["error"]
        )
    assert files_in(home) == before

    os.utime(next((home / "uploads").iterdir()), (0, 0))
    assert upload(500_000).status_code == 200
    (home / "datasets").mkdir()
    (home / "datasets" / "big.nc").write_bytes(b"0" * 600_000)
    assert "There is no room" in client.post("/action/fit?fit=big").json["error"]
    assert client.post("/action/remove/big").status_code == 200
    assert upload(400_000).status_code == 200


WSGI_SCRIPT = """
import multiprocessing, time
from app import create_app

def worker():
    client = create_app().server.test_client()
    link = client.post("/action/fit?fit=missing").json["go"]
    body = {draw!r}
    body["search"] = link[link.index("?"):]
    while "Cancel" in (page := client.post("/view", json=body).text):
        time.sleep(0.1)
    print(page)

{start}
"""


@pytest.mark.parametrize(
    "started_by",
    [
        "worker()",
        "if __name__ == '__main__':\n"
        "    one = multiprocessing.get_context('spawn').Process(target=worker, daemon=True); one.start(); one.join()",
    ],
    ids=["a script with no main guard", "a spawned daemon"],
)
def test_jobs_run_under_someone_elses_server(tmp_path, started_by):
    (tmp_path / "wsgi.py").write_text(WSGI_SCRIPT.format(draw=draw_request("/data", ""), start=started_by))
    done = finish(start(module="wsgi", cwd=tmp_path))
    assert (done.code, done.err) == (0, "")
    assert "Fitting missing: There is no dataset named 'missing'" in done.out


def test_read_only_refuses_every_action_on_the_server(own_home):
    server, before = create_app(read_only=True).server, files_in(own_home)
    inner = server.view_functions["action"]()
    routes = inner.url_map.bind("localhost")
    tried = {routes.match(f"/action/{action}", "POST")[0] for action in ACTIONS.split()}
    assert tried == {name for name in inner.view_functions if name.startswith("actions.")}
    for action in ACTIONS.split():
        reply = server.test_client().post(f"/action/{action}?study=grid&name=new&add=3&fit=grid&file=a.csv", data="a")
        assert (reply.status_code, "read-only" in reply.json["error"]) == (403, True), action
    assert files_in(own_home) == before


def test_a_read_only_page_offers_no_action_and_still_refits(browser, own_home):
    with serving(own_home, "--read-only") as address, Reader(browser, address) as reader:
        for page in ("data", "region", "checks", "refit"):
            assert "read-only" in reader.open(f"{page}?study=grid&check=range").text()
            assert not reader.page.locator("[data-post], [data-upload]").count()
        assert re.search("Refitted, .* averages FFDI", reader.text())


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
        reader.open("climate?study=grid")
        assert len(downloaded_table(reader, "climate")) == 80
        reader.click("Data")
        reader.page.once("dialog", lambda question: question.accept())
        reader.press("Remove")
        reader.see("6 studies are ready")


def test_the_server_listens_on_loopback_only(address):
    port = urlsplit(address).port
    sockets = [one for child in psutil.Process().children() for one in child.net_connections()]
    assert [one.laddr.ip for one in sockets if one.status == "LISTEN" and one.laddr.port == port] == ["127.0.0.1"]


def test_the_frame_is_served_before_the_pages_load(tmp_path):
    (tmp_path / "frame.py").write_text(
        "import sys, app, pages.server.serving\n"
        "assert app.create_app().server.test_client().get('/').status_code == 200\n"
        "print(*sys.modules)"
    )
    loaded = set(finish(start(module="frame", cwd=tmp_path)).out.split())
    assert "dash" in loaded and not loaded & {"pandas", "scipy", "netCDF4", "numba"}


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is in use" in finish(start("--port", port)).error()


def test_the_port_is_taken_without_the_option_that_lets_windows_share_it(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "name", "nt")
        (listening,) = _listening("127.0.0.1", 0)
    with listening:
        assert not listening.getsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR)


def test_a_page_is_drawn_when_it_is_the_first_thing_asked_of_a_new_server(shown):
    request = draw_request("/change", "?study=grid")
    script = f"import app; print(app.create_app().server.test_client().post('/view', json={request}))"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "200 OK" in done.stdout


def test_twenty_readers_at_once_each_get_what_a_lone_reader_gets(address, own_home):
    visits = crowd([Visitor(address) for _ in range(20)], "grid", 4, most_pages=5, seconds=600)
    assert (len(visits), len({one.content for one in visits if one.page == "refit"})) == (100, 20)
    assert not [one.page + one.search for one in visits if 'class="message"' in one.content]
    with serving(own_home) as other:
        assert not unlike_alone(other, visits)
