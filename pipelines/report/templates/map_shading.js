// Shading: each pixel takes the colour of the nearest zone, so detail grows as the map zooms.

const CELL = 2; // pixels
const NO_FIGURE = "#e4e7ea";
const zones = report.map.shading;

// Each ramp darkens steadily, so that it reads in grey too.
const SHADINGS = {
  density: {
    ramp: ["#f7faf0", "#e2f1dc", "#c3e4cf", "#9bd2c7", "#70b9c0", "#4d9db0", "#357b9b"],
    title: `Consolidation terminals per ${whole(zones.perArea)} sq ${unit}, in the continuous solution`,
    say: (value) => `${rough(value)} terminals per ${whole(zones.perArea)} sq ${unit}`,
  },
  cost: {
    ramp: ["#fdf9ea", "#fae8c6", "#f5cda9", "#eaac9c", "#d58a9b", "#b16b9c", "#815394"],
    title: `Cost to serve, ${money} a parcel`,
    say: (value) => `${rough(value)} ${money} a parcel`,
  },
};

/** The colour of each class of a shading, from the lowest. */
function classColours(name) {
  const { ramp } = SHADINGS[name], count = zones[name].breaks.length;
  return Array.from({ length: count + 1 }, (_, i) => ramp[Math.floor(((i + 0.5) * ramp.length) / (count + 1))]);
}

/** Each zone's colour as the four bytes of a pixel. */
function zonePixels(name) {
  const bytes = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)).concat(255);
  const palette = new Uint32Array(Uint8Array.from([NO_FIGURE, ...classColours(name)].flatMap(bytes)).buffer);
  const { values, breaks } = zones[name];
  return Uint32Array.from(values, (value) =>
    palette[value === null ? 0 : 1 + breaks.filter((edge) => value >= edge).length]);
}

/** The nearest zone to each cell of the screen: seed the cells, then sweep down and up. */
function nearestZones(view, columns, rows) {
  const corner = view.toMap({ x: CELL / 2, y: CELL / 2 }), perStep = view.scale / CELL;
  const xs = Float32Array.from(zones.x).map((x) => (x - corner.x) * perStep);
  const ys = Float32Array.from(zones.y).map((y) => (y - corner.y) * perStep);
  const nearest = new Int32Array(columns * rows).fill(-1);
  const best = new Float32Array(columns * rows).fill(Infinity);
  const offer = (zone, column, row) => {
    if (!(zone >= 0)) return;
    const cell = row * columns + column, dx = xs[zone] - column, dy = ys[zone] - row;
    if (dx * dx + dy * dy < best[cell]) { best[cell] = dx * dx + dy * dy; nearest[cell] = zone; }
  };
  const inside = (value, size) => Math.min(Math.max(Math.round(value), 0), size - 1);
  for (let zone = 0; zone < xs.length; zone++) offer(zone, inside(xs[zone], columns), inside(ys[zone], rows));
  for (const way of [1, -1]) {
    for (let row = way > 0 ? 0 : rows - 1; row >= 0 && row < rows; row += way) {
      const start = row * columns;
      for (let column = 0; column < columns; column++) {
        offer(nearest[start - way * columns + column], column, row);
        if (column) offer(nearest[start + column - 1], column, row);
      }
      for (let column = columns - 2; column >= 0; column--) offer(nearest[start + column + 1], column, row);
    }
  }
  return nearest;
}

/** A shading of the view: its `picture`, and the words for the figure `at` a pixel. */
function shade(name, view) {
  const columns = Math.ceil(view.width / CELL), rows = Math.ceil(view.height / CELL);
  const nearest = nearestZones(view, columns, rows);
  const colours = (SHADINGS[name].pixels ??= zonePixels(name));
  const image = new ImageData(columns, rows), pixels = new Uint32Array(image.data.buffer);
  for (let cell = 0; cell < pixels.length; cell++) pixels[cell] = colours[nearest[cell]];
  const picture = element("canvas", { width: columns, height: rows });
  picture.getContext("2d").putImageData(image, 0, 0);
  const at = ({ x, y }) => {
    const value = zones[name].values[nearest[Math.floor(y / CELL) * columns + Math.floor(x / CELL)]];
    return typeof value === "number" ? SHADINGS[name].say(value) : "No parcels";
  };
  return { picture, at };
}

function shadingLegend(name) {
  const classes = classColours(name).map((colour, i) => {
    const box = element("i", { style: `background:${colour}` });
    box.dataset.upper = i < zones[name].breaks.length ? compact(zones[name].breaks[i]) : "";
    return box;
  });
  const title = SHADINGS[name].title + (zones.merged ? " (close zones averaged)" : "");
  const gaps = zones[name].values.includes(null);
  const none = element("span", {}, element("i", { className: "swatch", style: `background:${NO_FIGURE};margin:0` }), "no parcels");
  return element("div", {}, title, element("span", { className: "classes" }, ...classes), gaps ? none : "");
}
