// Paints every map on a canvas, from what pages/figures/maps describes. A saved file carries this, names.js and key.js.
(() => {
  const firetail = (window.firetail ??= {});
  const maps = (firetail.maps ??= {});
  Object.assign(maps, { INK: "#1c2530", MUTED: "#56616e", NO_DATA: "#e8e8e5", TEXT_PIXELS: 11.5, DOT_RADIUS: 4.5 });
  const { INK, MUTED, NO_DATA, DOT_RADIUS } = maps;
  const SEA = "#f4f8fb";
  const BARE_LAND = "#fff"; // where no colour is expected, as under a tree
  const COAST = "#93a1ae";
  const BORDER = "#56616e80";
  const HALO = "#f59e5b";
  const SYNTHETIC = "#5b3a9e";
  const TITLE_PIXELS = 24;
  const MARK_WIDTH = 100; // of the words that mark synthetic data, which no name may cover
  const GAP_PIXELS = 8;
  const UNDER_A_NAME = 14;
  const PHONE_PIXELS = 520; // a narrower map has its panels one above the other
  const PRINT_RATIO = 3; // dots for each pixel
  const MOST_PATHS = 4000;
  const parsed = new Map();
  const painted = new WeakMap();

  maps.pathOf = (text) => {
    if (parsed.size > MOST_PATHS) parsed.clear();
    if (!parsed.has(text)) parsed.set(text, new Path2D(text));
    return parsed.get(text);
  };

  const stretchOf = ([, south, , north]) => 1 / Math.max(Math.cos(((south + north) * Math.PI) / 360), 0.2);
  const aspectOf = (frame) => (frame[2] - frame[0]) / (frame[3] - frame[1]) / stretchOf(frame);

  // Boxes are [left, top, right, bottom] in pixels. A projection is the matrix that takes degrees to pixels.
  maps.fitted = (frame, [left, top, right, bottom]) => {
    const [west, south, east, north] = frame;
    const stretch = stretchOf(frame);
    const across = Math.min((right - left) / (east - west), (bottom - top) / (north - south) / stretch);
    const down = -across * stretch;
    return new DOMMatrix([across, 0, 0, down, (left + right - across * (west + east)) / 2, (top + bottom - down * (south + north)) / 2]);
  };
  maps.at = ({ a, d, e, f }, lon, lat) => ({ x: a * lon + e, y: d * lat + f });

  function placed(projection, ...texts) {
    const path = new Path2D();
    for (const text of texts) path.addPath(maps.pathOf(text), projection);
    return path;
  }

  const fill = (context, path, fillStyle, rule) => Object.assign(context, { fillStyle }).fill(path, rule);
  const stroke = (context, path, strokeStyle, lineWidth) => Object.assign(context, { strokeStyle, lineWidth }).stroke(path);

  // A pale `edge` keeps the lines in sight on a dark fill.
  maps.hatch = (context, path, [left, top, right, bottom], strokeStyle, edge) => {
    const lines = new Path2D();
    for (let x = left - (bottom - top); x < right; x += 7) {
      lines.moveTo(x, bottom);
      lines.lineTo(x + bottom - top, top);
    }
    context.save();
    context.clip(path);
    if (edge) stroke(context, lines, edge, 2);
    stroke(context, lines, strokeStyle, 0.7);
    context.restore();
  };

  maps.dot = (context, { x, y }, radius, colour, ring = INK, dashes = []) => {
    const path = new Path2D();
    path.arc(x, y, radius, 0, 2 * Math.PI);
    fill(context, path, colour);
    context.setLineDash(dashes);
    stroke(context, path, ring, dashes.length ? 1.5 : 0.9);
    context.setLineDash([]);
  };

  maps.estimatedDot = (context, place, colour) => maps.dot(context, place, DOT_RADIUS + 1.5, colour, INK, [2.2, 2.2]);

  maps.cross = (context, { x, y }) => stroke(context, new Path2D(`M${x - 4},${y - 4}l8,8m0,-8l-8,8`), MUTED, 1.4);

  // A cell's edges fall on whole dots, so that no seam shows between two of them.
  function cellOf({ map, projection, dots }, site) {
    const { lon, lat, spacing } = map.sites;
    const corners = [-0.5, 0.5].map((half) => maps.at(projection, lon[site] + half * spacing[1], lat[site] - half * spacing[0]));
    const [left, top, right, bottom] = corners.flatMap(({ x, y }) => [x, y]).map((pixels) => Math.round(pixels * dots) / dots);
    return [left, top, right - left, bottom - top];
  }

  // The ground that some of a panel's values stand for.
  function groundOf(scene, indices) {
    const grounds = scene.panel.grounds ?? scene.map.sites.grounds;
    if (grounds) return placed(scene.projection, ...indices.map((index) => grounds[index]));
    const cells = new Path2D();
    for (const site of indices) cells.rect(...cellOf(scene, site));
    return cells;
  }

  function paintValues(context, scene) {
    const { map, panel, key, box } = scene;
    const grounds = panel.grounds ?? map.sites.grounds;
    panel.values.forEach((value, index) => {
      if (value === null) return;
      const fillStyle = maps.colourOf(key, value);
      if (grounds) fill(context, placed(scene.projection, grounds[index]), fillStyle);
      else Object.assign(context, { fillStyle }).fillRect(...cellOf(scene, index));
    });
    if (grounds) stroke(context, placed(scene.projection, ...grounds.filter((_, index) => panel.values[index] !== null)), "#ffffffb0", 0.7);
    if (panel.hatched?.length) maps.hatch(context, groundOf(scene, panel.hatched), box, "#1c253066", "#ffffff70");
    if (panel.estimated) maps.hatch(context, groundOf(scene, panel.estimated), box, "#1c253066", "#ffffffa0");
  }

  function paintEdges(context, { panel, key, placeOf }) {
    const line = (pair) => new Path2D(`M${pair.map(placeOf).map(({ x, y }) => `${x},${y}`).join(" ")}`);
    const { pairs, values, widths } = panel.edges;
    for (const pair of panel.halo ?? []) stroke(context, line(pair), HALO, 11);
    pairs.forEach((pair, index) => stroke(context, line(pair), maps.colourOf(key, values[index]), widths[index]));
  }

  function paintStations(context, scene) {
    const { panel, key, stations, box, placeOf } = scene;
    const room = Math.sqrt(((box[2] - box[0]) * (box[3] - box[1])) / stations.length);
    const radius = Math.min(Math.max(room / 16, 2), DOT_RADIUS);
    const estimated = new Set(panel.estimated);
    for (const site of stations) {
      const value = panel.values?.[site] ?? null;
      // A white rim keeps a dot in sight on the darkest ground, which has its own colour.
      if (value !== null && !panel.grounds) maps.dot(context, placeOf(site), (estimated.has(site) ? DOT_RADIUS + 2 : radius) + 1, "#fff", "#fff");
      if (panel.edges) maps.dot(context, placeOf(site), 0.55 * radius, INK);
      else if (panel.grounds) maps.dot(context, placeOf(site), 0.55 * radius, "#fff");
      else if (value === null) maps.dot(context, placeOf(site), 0.7 * radius, "#fff", COAST);
      else if (estimated.has(site)) maps.estimatedDot(context, placeOf(site), maps.colourOf(key, value));
      else maps.dot(context, placeOf(site), radius, maps.colourOf(key, value));
    }
  }

  function paintPanel(context, scene) {
    const { map, panel, projection, box } = scene;
    const whole = new Path2D();
    whole.roundRect(box[0], box[1], box[2] - box[0], box[3] - box[1], map.whole ? 0 : 6);
    context.save();
    context.clip(whole);
    Object.assign(context, { lineJoin: "round", lineCap: "round" });
    const land = placed(projection, map.backdrop.land);
    fill(context, whole, SEA);
    fill(context, land, panel.values ? NO_DATA : BARE_LAND);
    if (panel.values) paintValues(context, scene);
    const subject = map.isOfRegion && panel.outline ? [panel.outline] : !panel.grounds && panel.districts?.shapes;
    if (panel.values && subject) {
      // What lies outside the region or the districts is only their setting, and is faded.
      const outside = placed(projection, ...subject);
      outside.addPath(whole);
      fill(context, outside, `${SEA}bc`, "evenodd");
    }
    if (panel.values && map.sites.spacing) {
      // The part of a cell that lies at sea is veiled, so that the coast keeps its shape.
      land.addPath(whole);
      fill(context, land, `${SEA}c0`, "evenodd");
    }
    stroke(context, placed(projection, map.backdrop.coast), COAST, 0.8);
    stroke(context, placed(projection, map.backdrop.borders), BORDER, 0.7);
    if (panel.districts) stroke(context, placed(projection, ...panel.districts.shapes), MUTED, 0.8);
    else if (panel.opening && !panel.grounds) stroke(context, placed(projection, ...panel.opening.shapes), panel.edges ? HALO : BORDER, panel.edges ? 1.2 : 0.6);
    if (panel.edges) paintEdges(context, scene);
    if (panel.outline) {
      const outline = placed(projection, panel.outline);
      stroke(context, outline, "#ffffffd0", map.columns > 2 ? 3 : 4);
      stroke(context, outline, INK, map.columns > 2 ? 1.2 : 1.6);
    }
    if (scene.stations.length) paintStations(context, scene);
    for (const { x, y } of (panel.crosses ?? []).map((middle) => maps.at(projection, ...middle))) {
      maps.cross(context, { x, y: panel.districts ? y + UNDER_A_NAME : y });
    }
    if (panel.pin !== undefined) {
      const ring = new Path2D();
      ring.arc(scene.placeOf(panel.pin).x, scene.placeOf(panel.pin).y, 8.5, 0, 2 * Math.PI);
      stroke(context, ring, "#fff", 5);
      stroke(context, ring, INK, 2);
    }
    const names = scene.hasNames ? maps.writeNames(context, scene) : [];
    context.restore();
    return names;
  }

  // A key goes under the columns that use it; or, where the panels are stacked, under the last panel that does.
  function arranged(map, width, height, isStacked) {
    const { panels, keys } = map;
    const columns = isStacked ? 1 : map.columns;
    const rows = Math.ceil(panels.length / columns);
    const title = panels[0].title ? TITLE_PIXELS : 0;
    const across = (width + GAP_PIXELS) / columns;
    const down = isStacked ? title + width / aspectOf(map.frame) : (height - maps.KEY_PIXELS) / rows;
    const boxes = [];
    const keyBoxes = keys.map(() => null);
    let top = 0;
    panels.forEach(({ key }, index) => {
      const left = (index % columns) * across;
      const right = left + across - GAP_PIXELS;
      boxes.push([left, top + title, right, top + down]);
      if (index % columns === columns - 1) top += down;
      if (key === null) return;
      if (!isStacked) keyBoxes[key] = [Math.min(left, keyBoxes[key]?.[0] ?? left), rows * down, Math.max(right, keyBoxes[key]?.[2] ?? right)];
      else if (index === panels.findLastIndex((other) => other.key === key)) {
        keyBoxes[key] = [left, top, right];
        top += maps.KEY_PIXELS;
      }
    });
    return { boxes, keyBoxes, height: isStacked ? top : height };
  }

  // A small map is no larger than the land that it was sent.
  function withinBackdrop(box, projection, [west, south, east, north]) {
    const [first, last] = [maps.at(projection, west, north), maps.at(projection, east, south)];
    return [Math.max(box[0], first.x), Math.max(box[1], first.y), Math.min(box[2], last.x), Math.min(box[3], last.y)];
  }

  // `sight` is the atlas's: the box that nothing floats over, the boxes that do, and the reader's own zoom.
  function paintSheet(context, { map, layout }, { width, height, dots, isStacked, sight }) {
    const hasFloatingKey = map.whole && width > PHONE_PIXELS;
    const sheet = arranged(map, width, height - (map.whole ? 0 : layout.margin.b) + (hasFloatingKey ? maps.KEY_PIXELS : 0), isStacked);
    const font = (weight, size) => `${weight} ${size}px ${getComputedStyle(document.body).fontFamily}`;
    const floatingKey = hasFloatingKey && map.keys.length ? [maps.floatingKeyBox(context, font, map.keys[0], height)] : [];
    const markFoot = map.whole ? sheet.boxes[0][3] - 5 : height - 1;
    const mark = layout.title ? [[width - MARK_WIDTH, markFoot - 12, width, markFoot]] : [];
    const scenes = map.panels.map((panel, index) => {
      const cell = sheet.boxes[index];
      const clear = sight?.clear ? [sight.clear[0], sight.clear[1], cell[2], cell[3]] : cell;
      const projection = sight?.projection ?? maps.fitted(sight?.frame ?? map.frame, clear);
      const box = map.whole ? cell : withinBackdrop(cell, projection, map.backdrop.box);
      const placeOf = (site) => maps.at(projection, map.sites.lon[site], map.sites.lat[site]);
      const isInside = ({ x, y }) => x > box[0] && x < box[2] && y > box[1] && y < box[3];
      const stations = map.sites.spacing ? [] : (panel.shown ?? [...map.sites.lon.keys()]).filter((site) => isInside(placeOf(site)));
      const taken = [...floatingKey, ...mark, ...(sight?.covered ?? [])];
      const hasNames = index < map.columns || Boolean(panel.districts);
      return { map, panel, key: map.keys[panel.key], projection, box, dots, font, placeOf, isInside, stations, taken, hasNames };
    });
    const names = scenes.flatMap((scene) => paintPanel(context, scene));
    Object.assign(context, { font: font(600, 12.5), fillStyle: INK, textAlign: "center", textBaseline: "middle" });
    for (const { panel, box } of scenes) context.fillText(panel.title, (box[0] + box[2]) / 2, box[1] - 11, box[2] - box[0]);
    if (floatingKey.length) maps.paintFloatingKey(context, font, map.keys[0], floatingKey[0]);
    else sheet.keyBoxes.forEach((box, index) => maps.paintKey(context, font, map.keys[index], box));
    if (layout.title) {
      Object.assign(context, { font: font(600, 10), fillStyle: SYNTHETIC, textAlign: "right", textBaseline: "bottom" });
      Object.assign(context, { strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" });
      for (const way of ["strokeText", "fillText"]) context[way](layout.title.text, width - 6, markFoot);
    }
    return { scenes, names };
  }

  function paintCanvas(canvas, figure, width, height, ratio, sight) {
    const scale = firetail.enlargement(figure.layout, width, height);
    const isStacked = figure.map.columns > 1 && width <= PHONE_PIXELS;
    const size = [Math.round(width * ratio), Math.round(height * ratio)];
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    const context = canvas.getContext("2d");
    context.reset();
    context.scale(ratio * scale, ratio * scale);
    return { scale, ...paintSheet(context, figure, { width: width / scale, height: height / scale, dots: ratio * scale, isStacked, sight }) };
  }

  function paint(host, figure, ratio = firetail.part ? devicePixelRatio : PRINT_RATIO) {
    const { map, layout } = figure;
    if (!host.querySelector("canvas")) host.innerHTML = '<canvas class="map" role="img"></canvas>';
    const isStacked = map.columns > 1 && host.clientWidth <= PHONE_PIXELS;
    host.style.minHeight = isStacked ? `${Math.ceil(arranged(map, host.clientWidth, 0, true).height + layout.margin.b)}px` : "";
    const canvas = host.firstChild;
    const sight = map.whole && maps.sightOf?.(host, map);
    const { scale, scenes, names } = paintCanvas(canvas, figure, host.clientWidth, host.clientHeight, ratio, sight);
    const keys = map.keys.map(({ title, labels, marks }) => `${title}: ${[...labels.map(([, text]) => text), ...Object.values(marks)].join(", ")}`);
    canvas.ariaLabel = `Named on the map: ${[...new Set(names)].join(", ")}`;
    canvas.ariaDescription = keys.join(". ");
    canvas.classList.toggle("atlas", Boolean(map.whole));
    canvas.classList.toggle("drawing", Boolean(map.lasso));
    if (map.whole) canvas.tabIndex = 0;
    painted.set(host, { figure, scale, scenes });
  }

  maps.paintedIn = (host) => painted.get(host);
  maps.repaint = (host, ratio) => paint(host, painted.get(host).figure, ratio);

  // For a saved image. The atlas keeps what is in view, but for the part that the page's controls float over.
  maps.pictureOf = (host, leastWidth, ratio) => {
    const { figure, scenes } = painted.get(host);
    const { map } = figure;
    const canvas = document.createElement("canvas");
    const width = Math.max(host.clientWidth, leastWidth);
    const rows = Math.ceil(map.panels.length / map.columns);
    const natural = rows * (width / map.columns / aspectOf(map.frame) + TITLE_PIXELS) + maps.KEY_PIXELS;
    const height = width > host.clientWidth && !map.whole ? Math.min(natural, 0.8 * width * rows) : host.clientHeight;
    const sight = map.whole && { frame: maps.frameInView(host, scenes[0]) };
    paintCanvas(canvas, figure, width, height, ratio, sight);
    return { picture: canvas, width, height };
  };

  (firetail.painters ??= {}).map = (host, figure) => paint(host, figure);
  addEventListener("beforeprint", () => {
    for (const { parentElement: host } of document.querySelectorAll("canvas.map")) if (host.clientWidth) maps.repaint(host, PRINT_RATIO);
  });
})();
