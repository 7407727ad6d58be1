// The Graph of pages/components/widgets.py. Drawing figures is most of a reader's wait, so an unchanged figure is left
// alone, and those below the fold are drawn after the rest of the page has been painted.
(() => {
  const firetail = (window.firetail ??= {});
  const PENDING = "dash-graph--pending"; // hides a figure that no longer matches its title
  const phone = matchMedia("screen and (max-width: 600px)");
  const LEAST_VISIBLE_PIXELS = 40; // a figure's top margin, which is blank
  const drawn = new Map();
  const waiting = new Set();
  const typeface = document.fonts.load("1em Inter", "aχ").catch(() => {}); // labels are measured only once
  let plotly;
  let timer;

  firetail.loadPlotly = () =>
    (plotly ??= new Promise((onload, fail) => {
      const onerror = () => {
        plotly = null;
        fail(new Error("The charts' script did not load."));
      };
      document.head.append(Object.assign(document.createElement("script"), { src: document.body.dataset.plotly, onload, onerror }));
    }));

  // Plotly lays a colour bar out twice, which is a third of the time that a map takes. Saved images still use its bars.
  function keyInPlaceOfBar(layout, axis, { title, colours, labels }) {
    const { width, height, margin } = layout;
    const bar = layout[axis].colorbar;
    layout[axis].showscale = false;
    const across = width - margin.l - margin.r;
    const length = Math.min(bar.lenmode === "pixels" ? bar.len : bar.len * across, across) - 20;
    const part = (tag, text, style) => Object.assign(document.createElement(tag), { textContent: text, style });
    const left = margin.l + bar.x * across - length / 2;
    const top = height - margin.b - bar.y * (height - margin.t - margin.b);
    const key = part("div", "", `left: ${left}px; top: ${top}px; width: ${length}px; font-size: ${bar.tickfont.size}px`);
    const bands = colours.map((colour, index) => `${colour} 0 ${(100 * (index + 1)) / colours.length}%`);
    key.append(
      part("i", "", `background: linear-gradient(to right, ${bands})`),
      ...labels.map(([share, text]) => part("span", text, `left: ${100 * share}%`)),
      part("p", title, ""),
    );
    return key;
  }

  // A painter fills its host, from the figure as the server made it. It is called again when either changes.
  (firetail.painters ??= {}).plotly = (host, { data, layout, config }) => {
    if (!host.firstChild) host.innerHTML = '<div></div><div class="keys"></div>';
    // A figure may bring another arrangement for a phone, such as its panels one above the other.
    const narrow = phone.matches ? layout.meta?.narrow : undefined;
    host.style.minHeight = narrow?.height ? `${narrow.height}px` : "";
    const arranged = { ...layout, ...narrow, width: host.clientWidth, height: host.clientHeight };
    const keys = Object.entries(layout.meta?.keys ?? {}).map(([axis, key]) => keyInPlaceOfBar(arranged, axis, key));
    Plotly.react(host.firstChild, data, arranged, config);
    host.lastChild.replaceChildren(...keys);
  };

  const stateOf = (host) => `${host.clientWidth}x${host.clientHeight} ${host.dataset.figure}`;
  const isStale = (host) => host.clientWidth > 0 && host.clientHeight > 0 && stateOf(host) !== drawn.get(host);

  function isOnScreen(host) {
    const { top, bottom } = host.getBoundingClientRect();
    return top < innerHeight - LEAST_VISIBLE_PIXELS && bottom > 0;
  }

  function draw(host) {
    waiting.delete(host);
    host.classList.remove(PENDING);
    if (!host.isConnected || !isStale(host)) return;
    firetail.painters[host.dataset.painter](host, JSON.parse(firetail.part(host.dataset.figure)));
    drawn.set(host, stateOf(host));
    host.dispatchEvent(new CustomEvent("firetail:plotted", { bubbles: true, detail: { isOnScreen: isOnScreen(host) } }));
  }

  function drawNextAfterPaint() {
    const drawNext = () => {
      const next = [...waiting].find(isOnScreen) ?? [...waiting][0];
      if (next) draw(next);
      if (waiting.size) drawNextAfterPaint();
    };
    requestAnimationFrame(() => {
      clearTimeout(timer);
      timer = setTimeout(drawNext, 30);
    });
  }

  async function request(hosts) {
    const stale = hosts.filter(isStale);
    for (const host of stale) host.classList.add(PENDING);
    await Promise.all([typeface, stale.some((host) => host.dataset.painter === "plotly") && firetail.loadPlotly()]);
    for (const host of stale) waiting.add(host);
    stale.filter(isOnScreen).forEach(draw);
    if (waiting.size) drawNextAfterPaint();
  }

  // A frame later, since a change of size from within the observer would be reported as a loop.
  const sizes = new ResizeObserver((entries) =>
    requestAnimationFrame(() => request(entries.map(({ target }) => target).filter((host) => !waiting.has(host)))),
  );

  function forget(host) {
    sizes.unobserve(host);
    drawn.delete(host);
    if (host.firstChild?.layout) Plotly.purge(host.firstChild);
  }

  addEventListener("firetail:drawn", () => {
    [...drawn.keys()].filter((host) => !host.isConnected).forEach(forget);
    const hosts = [...document.querySelectorAll("[data-figure]")];
    for (const host of hosts.filter((one) => !drawn.has(one))) {
      drawn.set(host, "");
      sizes.observe(host);
    }
    request(hosts);
  });
  addEventListener("beforeprint", () => [...waiting].forEach(draw));
  if ("charts" in document.body.dataset) firetail.loadPlotly(); // while the server works out the first page
})();
