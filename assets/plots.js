// Draws a plotly figure, on a page or in a saved file.
(() => {
  const firetail = (window.firetail ??= {});
  const phone = matchMedia("screen and (max-width: 600px)");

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
})();
