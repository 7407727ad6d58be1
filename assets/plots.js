// Draws a plotly figure, on a page or in a saved file.
(() => {
  const firetail = (window.firetail ??= {});
  const phone = matchMedia("screen and (max-width: 600px)");

  // A painter fills its host, from the figure as the server made it. It is called again when either changes.
  (firetail.painters ??= {}).plotly = (host, { data, layout, config }) => {
    if (!host.firstChild?.matches("div")) host.innerHTML = "<div></div>";
    // A figure may bring another arrangement for a phone, such as smaller text.
    const narrow = phone.matches ? layout.meta?.narrow : undefined;
    host.style.minHeight = narrow?.height ? `${narrow.height}px` : "";
    const arranged = { ...layout, ...narrow, width: host.clientWidth, height: host.clientHeight };
    Plotly.react(host.firstChild, data, arranged, config);
  };
})();
