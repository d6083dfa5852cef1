// The map's areas and lines. Each is drawn on the map's grid; `pixel` is one pixel's size on it.

const { routes } = report.map;
const SEA = "#e3ecf3";
const TINTS = ["#f8efdf", "#e6f1e3", "#f0e9f3", "#f4f3dc", "#f8e7e4", "#ebebe8", "#e0f1ec"]; // these only tell neighbours apart
const BORDERS = { consolidation: "#ffffff", express: "#56b4e9", airport: "#0072b280", breakbulk: "#d55e0040" };
const LANE_COLOURS = { long_haul_ground: "#9a7b66", access_ground: "#e07b2e", access_air: "#2b87bd" }; // drawn in this order
const FLIGHT = "#0072b24d", ROAD = "#66758450", FAR_ROAD = "#8794a128", CROSSING = "#17507a";
const [DELIVERY, PICKUP, EMPTY] = ["#009e73", "#e69f00", "#aa4f8a"];

/** The points of a path that is stored as its first point and then steps. */
function pointsOf(steps) {
  const points = [];
  for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) points.push({ x: (x += steps[i]), y: (y += steps[i + 1]) });
  return points;
}

/** Paths as one Path2D, with the box around them. */
function trace(paths) {
  const path = Object.assign(new Path2D(), { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity });
  for (const steps of paths) {
    pointsOf(steps).forEach(({ x, y }, i) => {
      i ? path.lineTo(x, y) : path.moveTo(x, y);
      path.left = Math.min(path.left, x); path.right = Math.max(path.right, x);
      path.top = Math.min(path.top, y); path.bottom = Math.max(path.bottom, y);
    });
  }
  return path;
}

const region = trace(report.map.region);
const countries = report.map.countries.map(trace), states = trace(report.map.states), roads = trace(report.map.roads);
const stretches = report.map.stretches.map(pointsOf);
const crossings = report.map.crossings.map(([x, y, u, v]) => ({ points: [{ x, y }, { x: u, y: v }] }));
const tiers = new Map(); // the terminals that have territories, by the name of their layer
for (const { terminal, tint, rings } of report.map.territories) {
  const owner = Object.assign(terminals[terminal], { tint, territory: trace(rings) });
  const name = `territory_${owner.kind}_${owner.network}`;
  (tiers.get(name) ?? tiers.set(name, []).get(name)).push(owner);
}

/** Some lanes' parcels on each stretch of road, as one path for each width of line. */
function traffic(lanes) {
  const parcels = new Map(), paths = new Map();
  for (const lane of lanes) for (const stretch of lane.way) parcels.set(stretch, lane.parcels + (parcels.get(stretch) ?? 0));
  for (const [stretch, sum] of parcels) {
    const size = 2 ** (Math.round(2 * Math.log2(sum)) / 2), path = paths.get(size) ?? paths.set(size, new Path2D()).get(size);
    stretches[stretch].forEach(({ x, y }, i) => (i ? path.lineTo(x, y) : path.moveTo(x, y)));
  }
  return paths;
}

// Without routes, a flight is a lane to a hub. With them, it is what an aircraft flew.
const flown = (lanes) => merged(lanes.filter((lane) => lane.vehicle === "aircraft")
  .map(({ source, target, departures }) => ({ points: [source, target].map(({ x, y }) => ({ x, y })), size: departures })));
const legs = (moves) => moves.map(([perDay, steps]) => ({ points: pointsOf(steps), size: perDay }));
const flights = routes ? merged(legs(routes.flights)) : flown(lanes);
const empties = routes ? merged(legs(routes.empties)) : [];
const driven = Object.fromEntries(Object.keys(LANE_COLOURS).map((tier) => [tier, traffic(lanes.filter((lane) => lane.tier === tier))]));
const heaviest = largest(Object.values(driven).flatMap((paths) => [...paths.keys()])) || 1;
const laneWidth = (parcels) => Math.max(0.4, 3.5 * Math.sqrt(parcels / heaviest));
const vehicleWidth = (perDay) => Math.min(5, Math.max(0.5, 0.55 * Math.sqrt(perDay)));
let vanPaths; // traced when first shown

/** One line for each pair of places, its size summed over the moves between them. */
function merged(moves) {
  const pairs = new Map();
  for (const { points, size } of moves) {
    points.slice(1).forEach((point, i) => {
      const ends = [points[i], point].sort((a, b) => a.x - b.x || a.y - b.y), key = JSON.stringify(ends);
      pairs.set(key, { points: ends, size: size + (pairs.get(key)?.size ?? 0) });
    });
  }
  return [...pairs.values()];
}

class Painter {
  constructor(context, view) {
    const start = view.toMap({ x: 0, y: 0 }), end = view.toMap({ x: view.width, y: view.height });
    this.inView = (path) => path.right >= start.x && path.left <= end.x && path.bottom >= start.y && path.top <= end.y;
    Object.assign(this, { context, pixel: 1 / view.scale });
  }

  fill(paths, colour) {
    this.context.fillStyle = colour;
    for (const path of paths) if (this.inView(path)) this.context.fill(path, "evenodd");
  }

  stroke(paths, colour, width) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width * this.pixel });
    for (const path of paths) if (this.inView(path)) this.context.stroke(path);
  }

  traffic(paths, colour, width) {
    for (const [parcels, path] of paths) {
      const globalAlpha = Math.min(1, width(parcels) / 1.6); // the many thin lines recede
      Object.assign(this.context, { strokeStyle: colour, lineWidth: width(parcels) * this.pixel, globalAlpha }).stroke(path);
    }
    this.context.globalAlpha = 1;
  }

  /** Lines between pairs of points. A bend makes each an arc that bows northward. */
  lines(lines, colour, width, bend = 0) {
    const { context } = this;
    context.strokeStyle = colour;
    for (const { points: [a, b], size } of lines) {
      const bow = bend * Math.sign(b.x - a.x);
      context.lineWidth = width(size) * this.pixel;
      context.beginPath();
      context.moveTo(a.x, a.y);
      context.quadraticCurveTo((a.x + b.x) / 2 + bow * (b.y - a.y), (a.y + b.y) / 2 - bow * (b.x - a.x), b.x, b.y);
      context.stroke();
    }
  }
}

/** The territories on show, the tier with the fewest first. */
const shownTiers = (on) => [...tiers].filter(([name]) => on(name)).map(([, owners]) => owners).sort((a, b) => a.length - b.length);

function drawLand(paint) {
  paint.fill(countries, "#f6f7f7");
  paint.stroke(countries, "#a9b4bf", 0.6);
  paint.fill([region], "#fff");
}

function drawTints(paint, on) {
  for (const owner of shownTiers(on)[0] ?? []) paint.fill([owner.territory], TINTS[owner.tint % TINTS.length]);
}

function drawBorders(paint, on, territories) {
  for (const owners of territories ? shownTiers(on).reverse() : []) {
    const colour = isExpress(owners[0]) ? BORDERS.express : BORDERS[owners[0].kind];
    paint.stroke(owners.map((owner) => owner.territory), colour, 1);
  }
  paint.stroke([states], "#66758440", 0.7);
  paint.stroke([region], "#8794a190", 0.7);
  if (!on("roads")) return;
  // Faint beyond the region, and twice over within it.
  paint.stroke([roads], FAR_ROAD, 0.6);
  paint.context.save();
  paint.context.clip(region, "evenodd");
  paint.stroke([roads], ROAD, 0.6);
  paint.context.restore();
}

function drawMovements(paint, on) {
  for (const tier in driven) if (on(tier)) paint.traffic(driven[tier], LANE_COLOURS[tier], laneWidth);
  if (on("crossings")) drawCrossings(paint);
  if (on("flights")) paint.lines(flights, FLIGHT, vehicleWidth, 0.14);
  if (on("vans")) drawVans(paint);
  if (on("empties")) drawEmpties(paint);
}

/** Each hides the solid line of the lanes that take it. */
function drawCrossings(paint) {
  const { context, pixel } = paint;
  const seen = crossings.filter(({ points: [a, b] }) => Math.hypot(a.x - b.x, a.y - b.y) > 4 * pixel);
  context.save();
  context.lineCap = "butt";
  paint.lines(seen, SEA, () => 4.5);
  context.setLineDash([3 * pixel, 2.5 * pixel]);
  paint.lines(seen, CROSSING, () => 1.6);
  context.restore();
}

function drawVans(paint) {
  const { context, pixel } = paint;
  vanPaths ??= [routes.pickup, routes.delivery].map((paths) => paths.map((steps) => trace([steps])));
  paint.stroke(vanPaths[0], PICKUP, 0.9);
  paint.stroke(vanPaths[1], DELIVERY, 0.9);
  if (pixel < report.map.perDistance) return;
  // From afar a district is a speck, so a ring shows where to zoom.
  Object.assign(context, { strokeStyle: DELIVERY, lineWidth: 1.2 * pixel });
  for (const [x, y] of routes.districts) {
    context.beginPath();
    context.arc(x, y, 6 * pixel, 0, 2 * Math.PI);
    context.stroke();
  }
}

function drawEmpties(paint) {
  const { context, pixel } = paint;
  paint.stroke((routes.emptyPaths ??= routes.emptyVans.map((steps) => trace([steps]))), EMPTY, 0.6);
  context.save();
  context.lineCap = "butt";
  context.setLineDash([5 * pixel, 3 * pixel]);
  paint.lines(empties, EMPTY, vehicleWidth);
  context.restore();
}

/** A terminal's territory, and its lanes in one or both directions, whatever layers are on. */
function drawSelection(paint, terminal, ends = ["source", "target"]) {
  if (terminal.territory) paint.stroke([terminal.territory], "#17232f", 1.3);
  const own = lanes.filter((lane) => ends.some((end) => lane[end] === terminal));
  paint.traffic(traffic(own), "#17232f", (parcels) => Math.min(laneWidth(parcels), 3.5) + 0.8);
  paint.lines(flown(own), report.colours.airport, (perDay) => vehicleWidth(perDay) + 0.6, 0.14);
}

function widthLegend(title, sizes, width) {
  const strokes = sizes.map((size) =>
    element("span", {}, element("i", { className: "stroke", style: `height:${width(size).toFixed(1)}px` }), compact(size)));
  return element("div", {}, title, ...strokes);
}

function movementLegends(on) {
  const found = [], top = roundDown(heaviest);
  if (Object.keys(driven).some(on)) {
    found.push(widthLegend(`Parcels a day on a ${report.onRoads ? "road" : "lane"}, both ways`, [top / 10, top], laneWidth));
  }
  const counted = [["flights", "Flights"], ["empties", "Empty vehicles"]].filter(([name]) => on(name));
  if (counted.length) {
    const title = counted.map(([, label], i) => (i ? label.toLowerCase() : label)).join(", ");
    found.push(widthLegend(`${title} a day, both ways`, [4, 20], vehicleWidth));
  }
  if (on("vans")) {
    const key = (colour, label) => element("span", {}, element("i", { className: "stroke", style: `height:2px;background:${colour}` }), label);
    const part = routes.districts.length < routes.allDistricts ? `${whole(routes.districts.length)} of ` : "";
    found.push(element("div", {}, `Vans in ${part}${whole(routes.allDistricts)} districts (zoom in)`, key(DELIVERY, "delivery"), key(PICKUP, "pickup")));
  }
  return found;
}
