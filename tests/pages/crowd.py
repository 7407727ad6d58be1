"""Readers without a browser: they ask the server for pages just as the page's own script does."""

import hashlib
import itertools
import json
import random
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from urllib.parse import urlencode, urlsplit

import orjson

from pages.common.contents import PAGES

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
BROWSED = [page.path for page in PAGES.values() if page.needs_study and page.path != "refit"]
HEAVIEST = "first=1999&quantile=0.8&trees=2000"
"""Of refits of `demo`."""


class BusyError(Exception):
    pass


@dataclass(frozen=True)
class Visit:
    page: str
    search: str
    seconds: float
    digest: str


def draw_request(path, search, **more):
    return {
        "output": "frame.reply",
        "outputs": {"id": "frame", "property": "reply"},
        "inputs": [{"id": "frame", "property": "asked", "value": {"path": path, "search": search} | more}],
        "changedPropIds": ["frame.asked"],
    }


def visit(address, page, search):
    body = json.dumps(draw_request(urlsplit(address).path + page, search)).encode()
    sent = urllib.request.Request(address + "_dash-update-component", body, {"Content-Type": "application/json"})
    started = time.monotonic()
    with _DIRECT.open(sent, timeout=180) as response:
        content, seconds = response.read(), time.monotonic() - started
    content = orjson.dumps(orjson.loads(content), option=orjson.OPT_SORT_KEYS)  # Dash's order varies by process
    if b"The server is busy" in content:
        raise BusyError(page + search)
    assert rb"class=\"message\"" not in content, f"{page}{search} could not be shown"
    return Visit(page, search, seconds, hashlib.sha256(content).hexdigest())


def wanderings(study, clusters, user):
    """Endless links. Every fifth is a refit with a seed that nobody else uses, so it is never in the cache."""
    rng = random.Random(user)
    for step in itertools.count(user):
        chosen = {"study": study, "clusters": clusters, "region": rng.randint(1, clusters)}
        if step % 5:
            yield rng.choice(BROWSED), f"?{urlencode(chosen)}"
        else:
            yield "refit", f"?{urlencode(chosen | {'quantile': rng.choice([0.9, 0.925]), 'seed': user * 10**4 + step})}"


def crowd(address, study, clusters, users, most_pages, seconds, pause=0.0):
    """Each user stops after `most_pages` or `seconds`, and reads each page for `pause` seconds on average."""
    deadline = time.monotonic() + seconds

    def browse(user):
        visits, rng = [], random.Random(user)
        for link in itertools.islice(wanderings(study, clusters, user), most_pages):
            time.sleep(rng.uniform(0, 2 * pause))
            if time.monotonic() > deadline:
                break
            visits.append(visit(address, *link))
        return visits

    with ThreadPoolExecutor(users) as pool:
        return list(itertools.chain.from_iterable(pool.map(browse, range(users))))


def unlike_alone(address, visits):
    """The visits whose page differs in any way from what a lone reader gets at this address."""
    return [one for one in visits if visit(address, one.page, one.search).digest != one.digest]
