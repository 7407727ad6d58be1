// Asks pages/server/dashboard.py for the page that the URL names, and changes the one on screen to match.
(() => {
  const firetail = (window.firetail ??= {});
  const PAGES_HELD = 8; // whose parts need not be sent again
  const page = document.getElementById("page");
  const recent = [];
  let held = new Map();
  let serial = 0;

  firetail.tab = crypto.getRandomValues(new Uint32Array(4)).join("-");
  firetail.shown = { query: {}, controls: {} };
  firetail.isLoading = () => "loading" in page.dataset;

  const joined = (text) => text.replace(/<!--(\w+)-->/g, (_, digest) => firetail.part(digest));
  firetail.part = (digest) => joined(held.get(digest));

  // Null if the server has gone, or has refused.
  function ask(asked) {
    const body = JSON.stringify({ ...asked, held: [...held.keys()].join(" "), tab: firetail.tab });
    return fetch(`${document.body.dataset.root}view`, { method: "POST", headers: { "Content-Type": "application/json" }, body })
      .then((response) => (response.ok ? response.json() : null))
      .catch(() => null);
  }

  // An `address` may be asked for just before the URL changes to it, so that the server need not wait for that.
  firetail.redraw = async (address = location) => {
    const asked = { path: address.pathname, search: address.search, serial: ++serial };
    const replying = ask(asked);
    page.dataset.loading = "";
    dispatchEvent(new Event("firetail:asked"));
    const reply = await replying;
    if (asked.serial !== serial) return;
    delete page.dataset.loading;
    if (reply) show(asked, reply);
    else dispatchEvent(new Event("firetail:unanswered"));
    if (reply?.isProvisional) confirmQuietly(asked, reply);
  };

  // A provisional page was made ahead of time. It stays unless the server's own turns out to differ.
  async function confirmQuietly(asked, provisional) {
    const reply = await ask(asked);
    if (reply && asked.serial === serial && reply.markup !== provisional.markup) show(asked, reply);
  }

  function hold(parts) {
    recent.push(Object.entries(parts).map(([digest, text]) => [digest, text ?? held.get(digest)]));
    if (recent.length > PAGES_HELD) recent.shift();
    held = new Map(recent.flat());
  }

  // A figure's inside belongs to its painter, and so does that of anything marked `data-own`.
  function beforeUpdate(old, next) {
    if (old.matches("[data-figure]") && next.matches("[data-figure]")) {
      Object.assign(old.dataset, next.dataset);
      old.style.height = next.style.height;
      return false;
    }
    if (old.open && old.firstChild?.textContent === next.firstChild?.textContent) next.open = true;
    if (old.matches(".several")) next.open = old.open;
    if (old.matches("input")) Object.assign(next, { value: old.value, checked: old.checked });
    return !(old.matches("[data-own]") && next.matches("[data-own]")) && !old.isEqualNode(next);
  }

  // An element keeps the focus unless it had to be moved or replaced. Then its like takes it, or else the content.
  function keepingFocus(change) {
    const focused = document.activeElement;
    const { id, tagName, textContent } = focused;
    const hadFocus = page.contains(focused);
    change();
    if (!hadFocus || (document.activeElement === focused && (id || focused.textContent === textContent))) return;
    const like = [...page.querySelectorAll(tagName)].find((other) => (id ? other.id === id : other.textContent === textContent));
    (like ?? (focused.isConnected ? focused : document.getElementById("main")))?.focus({ preventScroll: true });
  }

  function show(asked, reply) {
    hold(reply.parts);
    const next = Object.assign(document.createElement("div"), { innerHTML: joined(reply.markup) });
    keepingFocus(() => morphdom(page, next, { childrenOnly: true, onBeforeElUpdated: beforeUpdate }));
    firetail.shown = { path: asked.path, search: asked.search, query: reply.query, shared: reply.shared, controls: reply.controls };
    document.title = reply.title;
    document.body.dataset.drawn = asked.path + asked.search;
    dispatchEvent(new Event("firetail:drawn"));
  }

  addEventListener("DOMContentLoaded", () => firetail.redraw());
  addEventListener("popstate", () => {
    if (firetail.isLoading() || document.body.dataset.drawn !== location.pathname + location.search) firetail.redraw();
  });
})();
