// What figures do under the pointer. pages/figures/maps.py supplies each trace's `meta`.
(() => {
  const firetail = (window.firetail ??= {});
  const MOST_CORNERS = 60;
  const TAP_PIXELS = 4;
  const listening = new WeakSet();
  const hoveredLinks = new WeakMap();

  function showTip(text, pointer) {
    const tip = document.getElementById("tip");
    tip.textContent = text ?? "";
    if (!text) return;
    tip.style.left = `${Math.min(pointer.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
    tip.style.top = `${Math.min(pointer.clientY + 14, innerHeight - tip.offsetHeight - 8)}px`;
  }

  const regionOf = (point) => point.customdata ?? point.z;

  function linkOf(point) {
    const { data, x, y } = point;
    if (!data.meta?.link || (data.meta.tips && !regionOf(point))) return null;
    const link = (point.customdata && data.meta.regionLink) || data.meta.link;
    return link.replace("__region__", regionOf(point)).replace("__place__", `${y.toFixed(3)},${x.toFixed(3)}`);
  }

  function listen(event) {
    const plot = event.target.closest?.(".js-plotly-plot");
    if (!plot) return showTip();
    if (!plot.on || listening.has(plot)) return;
    listening.add(plot);
    plot.on("plotly_hover", ({ points: [point], event: pointer }) => {
      showTip(point.data.meta?.tips?.[regionOf(point) - 1], pointer);
      hoveredLinks.set(plot, linkOf(point));
      plot.classList.toggle("over-link", Boolean(linkOf(point)));
    });
    plot.on("plotly_unhover", () => {
      showTip();
      hoveredLinks.delete(plot);
      plot.classList.remove("over-link");
    });
    plot.on("plotly_click", ({ points: [point] }) => {
      showTip();
      if (linkOf(point)) firetail.go(linkOf(point));
    });
    plot.on("plotly_selected", (selection) => {
      const { x, y } = selection?.lassoPoints ?? {};
      if (!x || !plot.layout.meta?.lasso) return;
      const step = Math.ceil(x.length / MOST_CORNERS);
      const corners = x.flatMap((lon, i) => (i % step ? [] : [lon.toFixed(2), y[i].toFixed(2)]));
      firetail.go(plot.layout.meta.lasso.replace("__region__", corners.join(",")));
    });
  }

  // Plotly drops a quick click when one of its delayed hovers falls between the press and the release.
  function rescueTap(press) {
    const plot = press.target.closest?.(".js-plotly-plot");
    const link = hoveredLinks.get(plot);
    if (!link || press.button !== 0) return;
    // A lasso may end where it began, so any stray on the way rules a tap out.
    const tap = new AbortController();
    const during = { capture: true, signal: tap.signal };
    const moved = ({ clientX, clientY }) => {
      if (Math.hypot(clientX - press.clientX, clientY - press.clientY) >= TAP_PIXELS) tap.abort();
    };
    const released = () => {
      tap.abort();
      if (!hoveredLinks.has(plot)) firetail.go(link);
    };
    document.addEventListener("pointermove", moved, during);
    document.addEventListener("pointercancel", () => tap.abort(), during);
    document.addEventListener("pointerup", released, during);
  }

  // When a touch has followed a link, the mouse click that browsers add after it would land on the next page.
  function dropGhostClick() {
    const before = location.href;
    addEventListener("touchend", (end) => end.cancelable && location.href !== before && end.preventDefault(), { once: true });
  }

  document.addEventListener("pointermove", listen, true);
  document.addEventListener("pointerdown", listen, true);
  document.addEventListener("pointerdown", rescueTap, true);
  document.addEventListener("touchstart", dropGhostClick, true);
})();
