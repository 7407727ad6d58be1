// A map's key: the colour of a value, how it is written, and the legend. `Scale.key` in pages/figures/scales.py supplies it.
(() => {
  const maps = ((window.firetail ??= {}).maps ??= {});
  const BAR_PIXELS = 250;
  const PADDING = 14;
  const MARK_PIXELS = 17; // a mark, and the space before its words
  const formats = new Map();
  maps.KEY_PIXELS = 64;

  maps.colourOf = ({ colours, bands, low, high }, value) => {
    if (value === null) return maps.NO_DATA;
    const index = bands.length ? bands.findLastIndex((start) => value >= start) : Math.round(((value - low) / (high - low)) * (colours.length - 1));
    return colours[Math.min(Math.max(index, 0), colours.length - 1)];
  };

  // `form` is in d3's notation, as for a chart: a sign, and then significant figures (r), decimals (f) or a percentage.
  maps.written = ({ form }, value) => {
    if (!formats.has(form)) {
      const digits = Number(form.match(/\.(\d)/)?.[1] ?? 0);
      const decimals = { minimumFractionDigits: digits, maximumFractionDigits: digits };
      const rounding = form.endsWith("r") ? { maximumSignificantDigits: digits, maximumFractionDigits: 2, roundingPriority: "lessPrecision" } : decimals;
      const style = { style: form.endsWith("%") ? "percent" : "decimal", signDisplay: form.startsWith("+") ? "exceptZero" : "negative" };
      formats.set(form, new Intl.NumberFormat("en-AU", { ...rounding, ...style }));
    }
    return formats.get(form).format(value).replace("-", "−");
  };

  function paintMark(context, mark, x, y) {
    const square = new Path2D(`M${x},${y - 5.5}h11v11h-11Z`);
    const middle = { x: x + 5.5, y };
    if (mark === "cross") return maps.cross(context, middle);
    if (mark === "estimated") maps.estimatedDot(context, { x: middle.x + MARK_PIXELS, y }, "#fff");
    Object.assign(context, { fillStyle: mark === "missing" ? maps.NO_DATA : "#fff" }).fill(square);
    Object.assign(context, { strokeStyle: "#b4bcc4", lineWidth: 0.7 }).stroke(square);
    if (mark !== "missing") maps.hatch(context, square, [x, y - 5.5, x + 11, y + 5.5], maps.INK);
  }

  // An estimate has two marks: its ground is hatched, and its dot is dashed.
  const widthOf = (mark) => (mark === "estimated" ? 2 : 1) * MARK_PIXELS;

  function widthOfMarks(context, font, marks) {
    context.font = font(400, 11);
    return Object.entries(marks).reduce((sum, [mark, text]) => sum + widthOf(mark) + context.measureText(text).width + PADDING, -PADDING);
  }

  // Three lines: the title, the colours with their values, and the marks that are not colours.
  maps.paintKey = (context, font, { title, colours, labels, marks }, [left, top, right]) => {
    const length = Math.min(BAR_PIXELS, right - left - 2 * PADDING);
    const middle = (left + right) / 2;
    const start = middle - length / 2;
    const step = length / colours.length;
    Object.assign(context, { font: font(550, 11.5), fillStyle: maps.INK, textAlign: "center", textBaseline: "middle" });
    context.fillText(title, middle, top + 13, right - left);
    colours.forEach((fillStyle, index) => Object.assign(context, { fillStyle }).fillRect(start + index * step, top + 22, step + 0.6, 9));
    Object.assign(context, { font: font(400, 11), fillStyle: maps.MUTED });
    let free = -Infinity;
    for (const [share, text] of labels) {
      const x = start + share * length;
      const half = context.measureText(text).width / 2;
      if (x - half < free) continue;
      context.fillText(text, x, top + 40);
      free = x + half + 4;
    }
    let x = Math.max(middle - widthOfMarks(context, font, marks) / 2, left);
    for (const [mark, text] of Object.entries(marks)) {
      paintMark(context, mark, x, top + 56);
      Object.assign(context, { fillStyle: maps.MUTED, textAlign: "left" }).fillText(text, x + widthOf(mark), top + 56.5);
      x += widthOf(mark) + context.measureText(text).width + PADDING;
    }
  };

  maps.floatingKeyBox = (context, font, { title, marks }, height) => {
    const marksWidth = widthOfMarks(context, font, marks);
    context.font = font(550, 11.5);
    const width = Math.max(BAR_PIXELS, marksWidth, context.measureText(title).width) + 2 * PADDING;
    return [10, height - 10 - maps.KEY_PIXELS + (marksWidth > 0 ? -6 : 12), 10 + width, height - 10];
  };

  maps.paintFloatingKey = (context, font, key, box) => {
    context.save();
    context.beginPath();
    context.roundRect(box[0], box[1], box[2] - box[0], box[3] - box[1], 8);
    Object.assign(context, { fillStyle: "#fff", shadowColor: "#1c253030", shadowBlur: 3, shadowOffsetY: 1 }).fill();
    context.restore();
    maps.paintKey(context, font, key, box);
  };
})();
