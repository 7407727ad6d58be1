// The Graph of pages/components/widgets.py. Drawing figures is most of a reader's wait, so an unchanged figure is left
// alone, and those below the fold are drawn after the rest of the page has been painted.
(() => {
  const firetail = (window.firetail ??= {});
  const PENDING = "dash-graph--pending"; // hides a figure that no longer matches its title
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
    if (!performance.getEntriesByName("first figure").length) requestAnimationFrame(() => performance.mark("first figure"));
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

  // Every measurement comes before any change, since measuring after a change lays the page out again.
  async function request(hosts) {
    const stale = hosts.filter(isStale);
    const inSight = stale.filter(isOnScreen);
    for (const host of stale) host.classList.add(PENDING);
    await Promise.all([typeface, stale.some((host) => host.dataset.painter === "plotly") && firetail.loadPlotly()]);
    for (const host of stale) waiting.add(host);
    for (const host of inSight) host.classList.remove(PENDING);
    inSight.forEach(draw);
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
