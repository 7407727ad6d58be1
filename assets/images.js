// Saves a figure as a picture that can go into a report unedited. pages/components/cards.py supplies its caption.
(() => {
  const firetail = (window.firetail ??= {});
  const SCALE = 2;
  const MARGIN = 24;
  const NARROWEST = 720;
  const LINE_SPACING = 1.4;
  const INK = "#1c2530";
  const MUTED = "#56616e";
  const CAUTION = "#7a4f00";
  const HALO = ".textpoint text { paint-order: stroke; stroke: #fff; stroke-width: 2.5px; stroke-linejoin: round; }"; // as in parts.css

  function wrapped(context, text, width) {
    const lines = [];
    for (const word of text.split(" ")) {
      const longer = `${lines.at(-1)} ${word}`;
      if (lines.length && context.measureText(longer).width <= width) lines[lines.length - 1] = longer;
      else lines.push(word);
    }
    return lines;
  }

  function asDataUrl(blob) {
    return new Promise((resolve) => {
      const reader = Object.assign(new FileReader(), { onload: () => resolve(reader.result) });
      reader.readAsDataURL(blob);
    });
  }

  // An SVG that is shown as an image cannot use the page's fonts, so it gets its own copy of them.
  async function embeddedFonts() {
    const { sheet } = document.querySelector("link[rel=stylesheet]");
    const faces = [...sheet.cssRules].filter((rule) => rule instanceof CSSFontFaceRule);
    const rules = faces.map(async ({ cssText }) => {
      const [reference, path] = cssText.match(/url\("?([^")]+)"?\)/);
      const file = await fetch(new URL(path, sheet.href));
      return cssText.replace(reference, `url(${await asDataUrl(await file.blob())})`);
    });
    return (await Promise.all(rules)).join("");
  }

  async function pictureOf(host) {
    if (host.dataset.painter === "map") return firetail.maps.pictureOf(host, NARROWEST, SCALE);
    const plot = host.querySelector(".js-plotly-plot");
    const width = Math.max(plot.clientWidth, NARROWEST);
    const height = plot.clientHeight;
    const svg = await Plotly.toImage(plot, { format: "svg", width, height, scale: SCALE, imageDataOnly: true });
    const withFonts = svg.replace("</svg>", `<style>${await embeddedFonts()}${HALO}</style></svg>`);
    const picture = Object.assign(new Image(), { src: await asDataUrl(new Blob([withFonts], { type: "image/svg+xml" })) });
    await picture.decode();
    return { picture, width, height };
  }

  function paragraphsOf(button) {
    const { title, scope, finding, caveats, source } = JSON.parse(button.dataset.caption);
    const foot = button.closest(".card-foot").querySelector("p").textContent;
    const reading = foot.replace(/ ?(Click|Type|Point at|Zoom out) [^.]*\./g, "").trim();
    const above = [
      { text: title, size: 18, weight: 600, colour: INK },
      { text: finding, size: 14, weight: 500, colour: INK },
      { text: scope, size: 13, weight: 400, colour: MUTED },
    ];
    const below = [
      ...caveats.map((text) => ({ text, size: 12, weight: 600, colour: CAUTION })),
      { text: reading, size: 12, weight: 400, colour: INK },
      { text: source, size: 11, weight: 400, colour: MUTED },
    ];
    return { above, below };
  }

  function linesOf(context, paragraphs, width) {
    const family = getComputedStyle(document.body).fontFamily;
    return paragraphs.flatMap(({ text, size, weight, colour }) => {
      const font = `${weight} ${size}px ${family}`;
      context.font = font;
      return text ? wrapped(context, text, width).map((line) => ({ line, font, colour, height: LINE_SPACING * size })) : [];
    });
  }

  const heightOf = (lines) => lines.reduce((sum, { height }) => sum + height, 0);

  function write(context, lines, top) {
    for (const { line, font, colour, height } of lines) {
      Object.assign(context, { font, fillStyle: colour, textBaseline: "top" }).fillText(line, MARGIN, top);
      top += height;
    }
  }

  async function save(button) {
    const { picture, width, height } = await pictureOf(button.closest("[data-card]").querySelector("[data-figure]"));
    const canvas = document.createElement("canvas");
    const context = canvas.getContext("2d");
    const paragraphs = paragraphsOf(button);
    const above = linesOf(context, paragraphs.above, width);
    const below = linesOf(context, paragraphs.below, width);
    const top = 1.5 * MARGIN + heightOf(above);
    canvas.width = SCALE * (width + 2 * MARGIN);
    canvas.height = SCALE * (top + height + heightOf(below) + 1.5 * MARGIN);
    context.scale(SCALE, SCALE);
    context.fillStyle = "#fff";
    context.fillRect(0, 0, canvas.width, canvas.height);
    context.drawImage(picture, MARGIN, top, width, height);
    write(context, above, MARGIN);
    write(context, below, top + height + MARGIN / 2);
    Object.assign(document.createElement("a"), { href: canvas.toDataURL(), download: button.dataset.image }).click();
  }

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-image]");
    if (button) save(button).catch((error) => firetail.toast(`No image could be made: ${error}`, "failure"));
  });
})();
