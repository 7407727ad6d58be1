// Finds room for a map's names: the site that the page names, then districts, stations and towns. Zooming makes more room.
(() => {
  const maps = ((window.firetail ??= {}).maps ??= {});
  const TOWN_SPACING = 84;
  const STATION_SPACING = 30;
  const DOT_CLEARANCE = 8; // between a name and the middle of any other station's dot
  const SAME_DOT = 2.5;
  const LEADERS = 10; // how many of the first stations may have a line to a name that has no room beside them
  const WIDEST_VIEW_WITH_TOWNS = 5; // degrees; on a wider map of stations, towns would be taken for more of them
  const HALF_LINE = 7;

  const apart = (one, other) => Math.hypot(one.x - other.x, one.y - other.y);
  const distanceTo = ([left, top, right, bottom], { x, y }) => Math.hypot(Math.max(left - x, 0, x - right), Math.max(top - y, 0, y - bottom));
  const degrees = (value, positive, negative) => `${Number(Math.abs(value).toFixed(3))}°${value < 0 ? negative : positive}`;

  maps.nameOf = ({ names, lon, lat }, site) => names?.[site] ?? `${degrees(lat[site], "N", "S")} ${degrees(lon[site], "E", "W")}`;

  maps.writeNames = (context, { map, panel, key, projection, box, font, placeOf, isInside, stations, taken }) => {
    const { INK, MUTED, DOT_RADIUS, TEXT_PIXELS } = maps;
    const { sites } = map;
    const dots = stations.map(placeOf);
    const written = [];
    const isFree = ([left, top, right, bottom]) =>
      left > box[0] && top > box[1] && right < box[2] && bottom < box[3] &&
      !taken.some((other) => left < other[2] && right > other[0] && top < other[3] && bottom > other[1]);

    // Each offset is from the place to the near end of its name, or to the middle of a name with none across.
    function roomFor(place, width, offsets, clearance) {
      const others = dots.filter((dot) => apart(dot, place) > SAME_DOT && apart(dot, place) < width + 80);
      for (const [across, down] of offsets) {
        const left = place.x + across - (width * (1 - Math.sign(across))) / 2;
        const room = [left - 2, place.y + down - HALF_LINE, left + width + 2, place.y + down + HALF_LINE];
        if (isFree(room) && !others.some((dot) => distanceTo(room, dot) < clearance)) return { room, left, across, down };
      }
      return null;
    }

    function lead(place, { across, down }) {
      const length = Math.hypot(across, down);
      const along = (pixels) => `${place.x + (across * pixels) / length},${place.y + (down * pixels) / length}`;
      const line = new Path2D(`M${along(DOT_RADIUS)} ${along(length - 2)}`);
      Object.assign(context, { strokeStyle: "#ffffffb0", lineWidth: 2.6 }).stroke(line);
      Object.assign(context, { strokeStyle: INK, lineWidth: 0.8 }).stroke(line);
    }

    // A solid halo keeps a name readable on the darkest fill.
    function write(place, weight, colour, offsets, clearance = DOT_CLEARANCE) {
      context.font = font(weight, TEXT_PIXELS);
      const found = roomFor(place, context.measureText(place.text ?? place.name).width, offsets, clearance);
      if (!found) return null;
      taken.push(found.room);
      written.push(place);
      Object.assign(context, { textAlign: "left", textBaseline: "middle", lineWidth: 3.5, strokeStyle: "#fff", fillStyle: colour });
      for (const way of ["strokeText", "fillText"]) context[way](place.text ?? place.name, found.left, place.y + found.down + 0.5);
      return found;
    }

    // The site that the page names is labelled however crowded the map is.
    function callOut(place) {
      context.font = font(600, TEXT_PIXELS);
      const width = context.measureText(place.text).width + 10;
      const offsets = [-18, 18, -30, 30].flatMap((down) => [14, -14].map((across) => [across, down]));
      const found = roomFor(place, width, offsets, DOT_CLEARANCE + 3) ?? roomFor(place, width, offsets, 0);
      if (!found) return;
      const [left, top, right, bottom] = found.room;
      lead(place, found);
      context.beginPath();
      context.roundRect(left, top - 3, right - left, bottom - top + 6, 5);
      Object.assign(context, { fillStyle: INK }).fill();
      Object.assign(context, { fillStyle: "#fff", textAlign: "left", textBaseline: "middle" });
      context.fillText(place.text, found.left + 5, place.y + found.down + 0.5);
      taken.push([left, top - 3, right, bottom + 3], [place.x - 9, place.y - 9, place.x + 9, place.y + 9]);
      written.push(place);
    }

    // A lone panel has room for each station's value beside its name.
    function placeOfSite(site) {
      const name = sites.labels?.[site] ?? (panel.nearby || maps.nameOf(sites, site));
      const value = map.panels.length === 1 && !panel.grounds ? (panel.values?.[site] ?? null) : null;
      return { ...placeOf(site), name, text: value === null ? name : `${name}  ${maps.written(key, value)}` };
    }

    const listed = ({ names, lon, lat, order }) =>
      (order ?? [...names.keys()]).map((index) => ({ name: names[index], ...maps.at(projection, lon[index], lat[index]) })).filter(isInside);
    const beside = (gap) => [[gap, 0], [-gap, 0]];

    if (panel.named !== null && isInside(placeOf(panel.named))) callOut({ ...placeOfSite(panel.named), ...(panel.callout && { name: panel.callout, text: panel.callout }) });
    for (const district of panel.districts ? listed(panel.districts) : []) write(district, 650, INK, [0, -15, 15, 28].map((down) => [0, down]), 5);

    const drawn = new Set(stations);
    const first = new Set(map.firstNamed);
    const order = (sites.order ?? []).filter((site) => drawn.has(site) && site !== panel.named);
    const spacing = map.whole ? STATION_SPACING : 2.2 * STATION_SPACING;
    // A caption names the ends of the one link that two trees differ in.
    const captioned = new Set(map.panels.flatMap(({ halo }) => (halo?.length === 1 ? halo[0] : [])));
    const priority = (site) => 2 * captioned.has(site) + first.has(site);
    order.sort((one, other) => priority(other) - priority(one)).forEach((site, rank) => {
      const place = placeOfSite(site);
      const isLeader = captioned.has(site) || rank < LEADERS / map.columns ** 2 || (first.has(site) && first.size <= 2 * LEADERS && map.columns === 1);
      if (written.some((other) => apart(other, place) < (isLeader ? 2 * DOT_RADIUS : spacing))) return;
      const colour = first.size && !first.has(site) ? MUTED : INK;
      const clearance = panel.edges ? 1.4 * DOT_CLEARANCE : DOT_CLEARANCE; // a tree's dots have no values to tell them apart
      if (write(place, 500, colour, [...beside(DOT_RADIUS + 4), [0, -14], [0, 14]], clearance) || !isLeader) return;
      const offsets = [12, -12, 22, -22, 32].flatMap((down) => [16, -16, 30, -30].map((across) => [across, down]));
      const found = write(place, 500, colour, offsets, 1.4 * DOT_CLEARANCE);
      if (found) lead(place, found);
    });

    const isTooWide = !sites.spacing && (box[1] - box[3]) / projection.d > WIDEST_VIEW_WITH_TOWNS;
    for (const [rank, town] of (isTooWide ? [] : listed(map.towns)).entries()) {
      const isNear = (other) => apart(other, town) < (map.whole && rank >= LEADERS ? TOWN_SPACING : TOWN_SPACING / 2);
      if (written.some(isNear) || dots.some(isNear)) continue;
      const colour = sites.spacing ? INK : MUTED;
      if (write(town, sites.spacing ? 500 : 400, colour, beside(6))) maps.dot(context, town, 2.2, colour, "#fff");
    }
    return written.map(({ name }) => name);
  };
})();
