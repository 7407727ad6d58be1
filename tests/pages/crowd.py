"""Readers without a browser: they ask the server for pages just as the page's own script does."""

import gzip
import itertools
import json
import math
import random
import re
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from urllib.parse import urlencode, urlsplit

from pages.server.parts import joined

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
_NUMBER = re.compile(r"(-?\d+\.\d+(?:e-?\d+)?|-?\d+)")
BROWSED = ("", "season", "place", "widespread", "crews", "days", "change", "trees", "checks", "briefing", "present")
"""Addresses that every release answers to."""
HEAVIEST = "first=1999&quantile=0.8&trees=2000"
"""Of refits of `demo`."""


class BusyError(Exception):
    pass


@dataclass(frozen=True)
class Visit:
    page: str
    search: str
    seconds: float
    content: str


def draw_request(path, search, **more):
    return {"path": path, "search": search} | more


class Visitor:
    """It holds the parts of its last page, as a browser would."""

    route = "view"

    def __init__(self, address):
        self.address = address
        self.held = {}

    def visit(self, page, search):
        body = json.dumps(self.request(urlsplit(self.address).path + page, search)).encode()
        headers = {"Content-Type": "application/json", "Accept-Encoding": "gzip"}
        started = time.monotonic()
        sent = urllib.request.Request(self.address + self.route, body, headers)
        with _DIRECT.open(sent, timeout=180) as response:
            reply = response.read()
            seconds = time.monotonic() - started
            content = self.read(gzip.decompress(reply) if response.headers["Content-Encoding"] else reply)
        if "The server is busy" in content:
            raise BusyError(page + search)
        assert "Something went wrong" not in content, f"{page}{search} could not be shown"
        return Visit(page, search, seconds, content)

    def request(self, path, search):
        return draw_request(path, search, held=" ".join(self.held))

    def read(self, reply):
        """The page's HTML, with each figure's JSON in place of its digest."""
        reply = json.loads(reply)
        self.held = {digest: text or self.held[digest] for digest, text in reply["parts"].items()}
        markup = joined(reply["markup"], self.held)
        return re.sub(r'data-figure="(\w+)"', lambda figure: joined(self.held[figure[1]], self.held), markup)


def wanderings(study, clusters, user):
    """Endless links. Every fifth is a refit with a seed that nobody else uses, so it is never in the cache."""
    rng = random.Random(user)
    for step in itertools.count(user):
        chosen = {"study": study, "clusters": clusters, "region": rng.randint(1, clusters)}
        if step % 5:
            yield rng.choice(BROWSED), f"?{urlencode(chosen)}"
        else:
            yield "refit", f"?{urlencode(chosen | {'quantile': rng.choice([0.9, 0.925]), 'seed': user * 10**4 + step})}"


def crowd(visitors, study, clusters, most_pages, seconds, pause=0.0):
    """Each visitor stops after `most_pages` or `seconds`, and reads each page for `pause` seconds on average."""
    deadline = time.monotonic() + seconds

    def browse(user, visitor):
        visits, rng = [], random.Random(user)
        for link in itertools.islice(wanderings(study, clusters, user), most_pages):
            time.sleep(rng.uniform(0, 2 * pause))
            if time.monotonic() > deadline:
                break
            visits.append(visitor.visit(*link))
        return visits

    with ThreadPoolExecutor(len(visitors)) as pool:
        return list(itertools.chain.from_iterable(pool.map(browse, itertools.count(), visitors)))


def unlike_alone(address, visits):
    """The links whose page differs from what a lone reader gets at this address."""
    return [
        one.page + one.search
        for one in visits
        if not is_alike(one.content, Visitor(address).visit(one.page, one.search).content)
    ]


def is_alike(content, other):
    """The same to the letter, but that a number may be rounded the other way in its sixth figure.

    Two processes can add in different orders, and so differ in the ninth.
    """
    pieces, other_pieces = _NUMBER.split(content), _NUMBER.split(other)
    numbers = zip(pieces[1::2], other_pieces[1::2], strict=False)
    return pieces[::2] == other_pieces[::2] and all(math.isclose(float(a), float(b), rel_tol=2e-5) for a, b in numbers)
