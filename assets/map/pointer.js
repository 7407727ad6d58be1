// What a map does under the pointer and the keys: tips and links on every map, and zooming and drawing on the atlas.
(() => {
  const firetail = (window.firetail ??= {});
  const maps = (firetail.maps ??= {});
  const MOST_CORNERS = 60;
  const TAP_PIXELS = 5;
  const REACH_PIXELS = 11; // of a station's dot, or the middle of a link
  const STEP = 1.6; // of a button or a key
  const DEEPEST_ZOOM = 60; // times the whole study
  const SHALLOWEST_ZOOM = 0.5;
  const tester = document.createElement("canvas").getContext("2d");
  const zooms = new WeakMap(); // the frame that the reader has moved to, and the one that the page had asked for
  const pointers = new Map();
  let gesture = null;
  let isRepainting = false;

  const hostOf = (event) => (event.target.matches?.("canvas.map") ? event.target.parentElement : null);
  const atlasOf = (event) => (event.target.matches?.("canvas.atlas") ? event.target.parentElement : null);
  const sceneOf = (host) => maps.paintedIn(host).scenes[0];

  function pointIn(host, { clientX, clientY }) {
    const { x, y, width } = host.getBoundingClientRect();
    const scale = (maps.paintedIn(host).scale * width) / host.clientWidth;
    return { x: (clientX - x) / scale, y: (clientY - y) / scale };
  }

  const degreesAt = ({ a, d, e, f }, { x, y }) => [(x - e) / a, (y - f) / d];

  function floatingBoxes(host, selector) {
    const { x, y, width, height } = host.getBoundingClientRect();
    return [...host.parentElement.querySelectorAll(selector)]
      .map((part) => part.getBoundingClientRect())
      .map(({ left, top, right, bottom }) => [left - x, top - y, right - x, bottom - y])
      .filter(([left, top, right, bottom]) => right > 0 && left < width && bottom > 0 && top < height);
  }

  // The corner from which the atlas is clear of its layers and its title.
  const clearCornerOf = (host) => [floatingBoxes(host, ".layers")[0]?.[2] ?? 0, floatingBoxes(host, ".map-title")[0]?.[3] ?? 0];

  // A reader's zoom outlasts a change of layer or window, but not a change of what the page is about.
  maps.sightOf = (host, map) => {
    if (zooms.get(host)?.asked !== String(map.frame)) zooms.delete(host);
    const covered = floatingBoxes(host, ".map-left > *, .map-title, .map-right > *");
    return { clear: clearCornerOf(host), covered, ...zooms.get(host) };
  };

  maps.frameInView = (host, { projection, box }) => {
    const [x, y] = clearCornerOf(host);
    return [...degreesAt(projection, { x, y: box[3] }), ...degreesAt(projection, { x: box[2], y })];
  };

  function look(host, sight) {
    zooms.set(host, { asked: String(sceneOf(host).map.frame), ...sight });
    if (!isRepainting) {
      requestAnimationFrame(() => {
        isRepainting = false;
        if (host.isConnected) maps.repaint(host);
      });
    }
    isRepainting = true;
  }

  function move(host, { factor = 1, about, across = 0, down = 0 }) {
    const { map, box, projection: painted } = sceneOf(host);
    const now = zooms.get(host)?.projection ?? painted;
    const whole = maps.fitted(map.whole, box).a;
    const allowed = Math.min(Math.max(now.a * factor, SHALLOWEST_ZOOM * whole), Math.max(DEEPEST_ZOOM * whole, now.a)) / now.a;
    const { x, y } = about ?? { x: (clearCornerOf(host)[0] + box[2]) / 2, y: box[3] / 2 };
    look(host, { projection: new DOMMatrix().translate(x + across, y + down).scale(allowed).translate(-x, -y).multiply(now) });
  }

  function nearest(candidates, placeOf, point) {
    let best = null;
    let least = REACH_PIXELS;
    for (const candidate of candidates) {
      const { x, y } = placeOf(candidate);
      const distance = Math.hypot(x - point.x, y - point.y);
      if (distance < least) [best, least] = [candidate, distance];
    }
    return best;
  }

  const shapeAt = (shapes, [lon, lat]) => shapes.findIndex((shape) => tester.isPointInPath(maps.pathOf(shape), lon, lat));

  function siteUnder({ map: { sites }, panel }, [lon, lat]) {
    if (!panel.values || panel.grounds) return -1;
    const holds = (site) => Math.abs(sites.lat[site] - lat) <= sites.spacing[0] / 2 && Math.abs(sites.lon[site] - lon) <= sites.spacing[1] / 2;
    const site = sites.spacing ? sites.lon.findIndex((_, index) => holds(index)) : shapeAt(sites.grounds, [lon, lat]);
    return !panel.shown || panel.shown.includes(site) ? site : -1;
  }

  function aboutSite({ map: { sites }, panel, key }, site) {
    const lines = [maps.nameOf(sites, site)];
    if (panel.values && !panel.grounds) {
      const value = panel.values[site];
      lines.push(value === null ? "No data" : `${maps.written(key, value)}${panel.estimated?.includes(site) ? " (estimated)" : ""}`);
    }
    const id = sites.ids?.[site] ?? `${sites.lat[site]},${sites.lon[site]}`;
    return { tip: lines.join("\n"), link: panel.link?.replace("__place__", encodeURIComponent(id).replaceAll("%2C", ",")) };
  }

  const aboutRegion = ({ tips, link }, region) => ({ tip: tips[region], link: link.replace("__region__", region + 1) });

  function found(host, event) {
    const point = pointIn(host, event);
    const scene = maps.paintedIn(host).scenes.find(({ isInside }) => isInside(point));
    if (!scene) return {};
    const { panel, stations, placeOf, projection } = scene;
    const position = degreesAt(projection, point);
    const station = nearest(stations, placeOf, point);
    if (station !== null && (panel.link || !panel.opening)) return aboutSite(scene, station);
    if (panel.opening) {
      const region = station !== null && panel.opening.labels[station] >= 0 ? panel.opening.labels[station] : shapeAt(panel.opening.shapes, position);
      if (region >= 0) return aboutRegion(panel.opening, region);
    }
    if (panel.edges) {
      const middleOf = (edge) => panel.edges.pairs[edge].map(placeOf).reduce((a, b) => ({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 }));
      const edge = nearest(panel.edges.pairs.keys(), middleOf, point);
      if (edge !== null) return { tip: maps.written(scene.key, panel.edges.values[edge]) };
    }
    const site = siteUnder(scene, position);
    return site < 0 ? {} : aboutSite(scene, site);
  }

  function showTip(text, pointer) {
    const tip = document.getElementById("tip");
    if (tip.textContent !== (text ?? "")) tip.textContent = text ?? "";
    if (!text) return;
    tip.style.left = `${Math.min(pointer.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
    tip.style.top = `${Math.min(pointer.clientY + 14, innerHeight - tip.offsetHeight - 8)}px`;
  }

  function extendLasso(host, point) {
    const context = host.firstChild.getContext("2d");
    const last = gesture.corners.at(-1);
    Object.assign(context, { strokeStyle: "#b93c0b", lineWidth: 2.5, lineCap: "round" });
    context.stroke(new Path2D(`M${last.x},${last.y} ${point.x},${point.y}`));
    gesture.corners.push(point);
  }

  // A shape that cannot be a region is refused here, so that the reader keeps the region that they had.
  function closeLasso(host, points) {
    const { map, projection } = sceneOf(host);
    const { link, fewest, most } = map.lasso;
    const step = Math.ceil(points.length / MOST_CORNERS);
    const corners = points.filter((_, index) => index % step === 0).map((point) => degreesAt(projection, point).map((part) => part.toFixed(2)));
    const shape = new Path2D(`M${corners.join(" ")}Z`);
    const held = map.sites.lon.filter((lon, site) => tester.isPointInPath(shape, lon, map.sites.lat[site])).length;
    if (held >= fewest && held <= most) return firetail.follow(link.replace("__region__", corners.join(",")));
    maps.repaint(host);
    const noun = `${map.sites.spacing ? "cell" : "station"}${held === 1 ? "" : "s"}`;
    const needed = held < fewest ? `needs at least ${fewest}` : `can have at most ${most.toLocaleString("en-AU")}`;
    const refusal = `That shape holds ${held.toLocaleString("en-AU")} ${noun}, and a region ${needed}. Your region has not changed.`;
    setTimeout(() => firetail.toast(refusal)); // after the click that ends a drag, which clears any message
  }

  document.addEventListener("pointerdown", (event) => {
    const host = hostOf(event);
    if (!host || event.button !== 0) return;
    if (event.isPrimary) pointers.clear();
    pointers.set(event.pointerId, pointIn(host, event));
    gesture = { host, corners: [pointIn(host, event)], hasMoved: pointers.size > 1 };
    if (atlasOf(event)) event.target.setPointerCapture(event.pointerId);
  });

  function drag(event) {
    const { host, corners } = gesture;
    const point = pointIn(host, event);
    gesture.hasMoved ||= Math.hypot(point.x - corners[0].x, point.y - corners[0].y) >= TAP_PIXELS;
    if (!gesture.hasMoved || !atlasOf(event)) return;
    showTip();
    const before = pointers.get(event.pointerId);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, point);
    if (other) {
      const factor = Math.hypot(point.x - other.x, point.y - other.y) / Math.hypot(before.x - other.x, before.y - other.y);
      move(host, { factor, about: other });
    } else if (sceneOf(host).map.lasso) extendLasso(host, point);
    else move(host, { across: point.x - before.x, down: point.y - before.y });
  }

  document.addEventListener("pointermove", (event) => {
    if (gesture && pointers.has(event.pointerId)) return drag(event);
    const host = hostOf(event);
    const { tip, link } = host ? found(host, event) : {};
    showTip(tip, event);
    host?.firstChild.classList.toggle("over-link", Boolean(link));
  });

  // A link waits for the click, since the one that follows a touch would otherwise land on the next page.
  let wasDragged = false;
  for (const kind of ["pointerup", "pointercancel"]) {
    document.addEventListener(kind, () => {
      if (!gesture) return;
      wasDragged = gesture.hasMoved;
      if (gesture.corners.length > 1 && kind === "pointerup" && pointers.size === 1) closeLasso(gesture.host, gesture.corners);
      else if (gesture.corners.length > 1) maps.repaint(gesture.host);
      pointers.clear();
      gesture = null;
    });
  }

  function zoom(host, way) {
    if (way === "home") look(host, { frame: sceneOf(host).map.whole });
    else move(host, { factor: way === "in" ? STEP : 1 / STEP });
  }

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-zoom]");
    const atlas = document.querySelector("canvas.atlas")?.parentElement;
    if (button && atlas) return zoom(atlas, button.dataset.zoom);
    if (!hostOf(event) || wasDragged) return;
    const { tip, link } = found(hostOf(event), event);
    showTip(link ? "" : tip, event);
    if (link) firetail.follow(link);
  });

  function turnWheel(event) {
    const host = atlasOf(event);
    event.preventDefault();
    move(host, { factor: STEP ** -Math.max(Math.min(event.deltaY / 150, 1), -1), about: pointIn(host, event) });
  }

  // Only the atlas listens, since a listener on the whole document would hold up every page's scrolling.
  addEventListener("firetail:plotted", ({ target }) => target.querySelector("canvas.atlas")?.addEventListener("wheel", turnWheel, { passive: false }));

  document.addEventListener("keydown", (event) => {
    const host = atlasOf(event);
    const pan = { ArrowLeft: { across: 60 }, ArrowRight: { across: -60 }, ArrowUp: { down: 60 }, ArrowDown: { down: -60 } }[event.key];
    const way = { "+": "in", "=": "in", "-": "out", Home: "home" }[event.key];
    if (!host || !(pan || way) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (pan) move(host, pan);
    else zoom(host, way);
  });

  addEventListener("scroll", () => showTip(), { passive: true });
})();
