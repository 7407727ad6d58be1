// Draws a plotly figure, on a page or in a saved file.
(() => {
  const firetail = (window.firetail ??= {});

  // A figure for a projector names the size that it grows from. It is drawn small and enlarged whole, text and all.
  firetail.enlargement = ({ meta }, width, height) =>
    meta?.grows_from ? Math.max(Math.min(width / meta.grows_from[0], height / meta.grows_from[1]), 1) : 1;

  // A painter fills its host, from the figure as the server made it. It is called again when either changes.
  (firetail.painters ??= {}).plotly = (host, { data, layout, config }) => {
    if (!host.firstChild?.matches("div")) host.innerHTML = "<div></div>";
    const scale = firetail.enlargement(layout, host.clientWidth, host.clientHeight);
    const size = { width: host.clientWidth / scale, height: host.clientHeight / scale };
    const plot = host.firstChild;
    plot.style.cssText = ""; // plotly measures its labels on the screen
    Plotly.react(plot, data, { ...layout, ...size }, scale > 1 ? { ...config, staticPlot: true } : config).then(() => {
      if (scale > 1) plot.style.cssText = `width: ${size.width}px; height: ${size.height}px; transform: scale(${scale}); transform-origin: 0 0`;
    });
  };
})();
