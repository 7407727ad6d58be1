"""A visitor for any release's server. Those before the frame was kept mounted answer with the whole page."""

import urllib.request

from tests.pages.crowd import Visitor

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class WholePageVisitor(Visitor):
    route = "_dash-update-component"

    def request(self, path, search):
        inputs = [("url", "pathname", path), ("url", "search", search), ("redraw", "data", None)]
        return {
            "output": "..page.children...drawn.data..",
            "outputs": [{"id": "page", "property": "children"}, {"id": "drawn", "property": "data"}],
            "inputs": [dict(zip(("id", "property", "value"), parts, strict=True)) for parts in inputs],
            "changedPropIds": ["url.search"],
        }

    def read(self, reply):
        return reply.decode()


def visitor_of(address):
    with _DIRECT.open(f"{address}_dash-dependencies") as callbacks:
        return WholePageVisitor(address) if b"page.children" in callbacks.read() else Visitor(address)
