// Terminals on the map: their signs, their names and their details. These are drawn in pixels.

const SHAPES = Object.fromEntries(Object.entries(report.shapes).map(([kind, path]) => [kind, new Path2D(path)]));
const RANK = { consolidation: 0, airport: 1, breakbulk: 2, hub: 3 };
const FULL_SIZE = { consolidation: 0.6, airport: 0.7, breakbulk: 0.85, hub: 1 }; // of each kind's busiest
const busiest = Object.fromEntries(Object.keys(RANK).map((kind) =>
  [kind, largest(terminals.filter((one) => one.kind === kind).map((one) => one.parcels)) || 1]));

const greatestFirst = [...terminals].sort((a, b) => RANK[b.kind] - RANK[a.kind] || b.parcels - a.parcels);
const changing = (terminal) => terminal.action === "open" || terminal.action === "close";
const namingOrder = [...greatestFirst, ...marked.closed].sort((a, b) => (b.kind === "hub" || changing(b)) - (a.kind === "hub" || changing(a)));

// The greatest terminals lie on top, except that one which shares their site shows inside them.
// Not so the hub: an airport would hide its star.
const sites = new Map();
for (const terminal of greatestFirst) {
  const site = `${terminal.x} ${terminal.y}`;
  terminal.host = sites.get(site)?.findLast((other) => other.kind !== "hub" && other.kind !== terminal.kind);
  sites.set(site, [...(sites.get(site) ?? []), terminal]);
}
const drawingOrder = [...sites.values()].reverse().flat().sort((a, b) => (a.kind === "hub") - (b.kind === "hub"));

/** Within a kind, a sign's area follows its parcels. All grow a little where the map has room. */
function signRadius({ kind, parcels }, view) {
  const room = Math.sqrt((view.width * view.height * view.zoom) / (terminals.length || 1));
  return Math.min(Math.max(room / 3.8, 4.5), 13) * FULL_SIZE[kind] * Math.max(0.3, Math.sqrt(parcels / busiest[kind]));
}

/** The signs in view, each with its terminal, its pixel and its radius. */
function placeSigns(view, on) {
  const radius = ({ host, ...own }) => Math.min(signRadius(own, view), host && on(host.kind) ? 0.5 * radius(host) : Infinity);
  const closed = on("changes") ? marked.closed : [];
  return [...closed, ...drawingOrder.filter((terminal) => on(terminal.kind))].map((terminal) => ({
    terminal,
    ...view.toScreen(terminal),
    radius: terminal.action === "close" ? 5 : radius(terminal),
  })).filter(({ x, y }) => x > -20 && y > -20 && x < view.width + 20 && y < view.height + 20);
}

function drawSign(context, { terminal, x, y, radius }, rim = "#fff", rimWidth = 1.6) {
  if (terminal.action === "close") return; // it has only its mark
  context.save();
  context.translate(x, y);
  context.scale(radius, radius);
  Object.assign(context, { fillStyle: report.colours[terminal.kind], strokeStyle: rim, lineWidth: rimWidth / radius });
  context.stroke(SHAPES[terminal.kind]);
  context.fill(SHAPES[terminal.kind]);
  if (isExpress(terminal)) { // a ring, beside the deferred network's discs
    context.scale(0.55, 0.55);
    Object.assign(context, { fillStyle: "#fff" }).fill(SHAPES[terminal.kind]);
  }
  context.restore();
}

/** As many names as fit calmly, the greatest terminals first. */
function drawNames(context, signs, view, first) {
  const placed = new Map(signs.map((sign) => [sign.terminal, sign]));
  const around = ({ x, y, radius }) => [x - radius, y - radius, x + radius, y + radius];
  // The name of a great or a changing site may cover a plain consolidation terminal.
  const great = (terminal) => RANK[terminal.kind] > 1 || changing(terminal) || terminal === first;
  const large = signs.filter((sign) => sign.radius > 3.5);
  const taken = large.filter((sign) => great(sign.terminal)).map(around), lesser = large.map(around);
  const clash = (a, b) => a[0] < b[2] && a[2] > b[0] && a[1] < b[3] && a[3] > b[1];
  const named = new Set(), most = Math.max(view.width / 45 - 4, 3) * Math.min(2.5, view.zoom);
  Object.assign(context, { textBaseline: "middle", strokeStyle: "#ffffffe0", lineWidth: 3 });
  for (const sign of [first, ...namingOrder].map((terminal) => placed.get(terminal)).filter(Boolean).slice(0, 4 * most)) {
    const { terminal, x, y, radius } = sign;
    const short = terminal.kind === "hub" ? terminal.label : terminal.short;
    const name = short.length > 30 ? `${short.slice(0, 28)}…` : short;
    if (named.size >= most || named.has(name)) continue;
    context.font = `${RANK[terminal.kind] > 1 || terminal === first ? 600 : 400} 11px ${getComputedStyle(document.body).fontFamily}`;
    const width = context.measureText(name).width, gap = 1.25 * radius + (terminal.action === "open" ? 8 : 3);
    const boxes = [[x + gap, y], [x - gap - width, y], [x - width / 2, y - gap - 7], [x - width / 2, y + gap + 7]]
      .map(([left, middle]) => [left, middle - 7, left + width, middle + 7])
      .filter((box) => box[0] > 2 && box[1] > 2 && box[2] < view.width - 2 && box[3] < view.height - 2 && !taken.some((other) => clash(box, other)));
    const box = boxes.find((box) => !lesser.some((other) => clash(box, other))) ?? (great(terminal) && boxes[0]);
    if (!box) continue;
    taken.push([box[0] - 8, box[1] - 3, box[2] + 8, box[3] + 3]);
    named.add(name);
    context.strokeText(name, box[0], box[1] + 7.5);
    context.fillStyle = { open: OPENS, close: CLOSES }[terminal.action] ?? "#17232f";
    context.fillText(name, box[0], box[1] + 7.5);
  }
}

/** The signs at a pixel: those that cover it, from the top down, and then those within reach. */
function signsAt(signs, pixel, reach) {
  const miss = (sign) => Math.max(0, Math.hypot(sign.x - pixel.x, sign.y - pixel.y) - sign.radius);
  return signs.filter((sign) => miss(sign) <= reach).reverse().sort((a, b) => miss(a) - miss(b));
}

function terminalFacts(terminal) {
  const named = (other) => `${other.short} · ${other.id}`;
  const parent = (kind) => terminal[kind] && [`Its ${kind}`, named(terminal[kind])];
  const hubs = lanes.filter(({ source, target }) => source === terminal && target.kind === "hub").map((lane) => lane.target);
  const served = terminal.served.length;
  return [
    terminal.cutoff && ["Cut-off", terminal.cutoff],
    terminal.arrival && ["Last arrival", terminal.arrival],
    parent("airport"),
    parent("breakbulk"),
    ...[...new Set(hubs)].map((hub) => ["Its hub", named(hub)]),
    served && ["Serves", `${whole(served)} terminal${served === 1 ? "" : "s"}`],
    terminal.status && terminal.status !== "new" && ["Listed as", terminal.status],
    ["Delivered", `${whole(terminal.delivered)} parcels a day`],
    ["Picked up", `${whole(terminal.picked_up)} parcels a day`],
    terminal.utilisation !== null && ["Utilisation", `${percent(terminal.utilisation)}${terminal.full ? ", full" : ""}`],
    terminal.vans !== null && ["Vans", `${vanCount(terminal.vans)}, for ${whole(terminal.van_hours)} hours a day`],
    ...terminal.vehicles,
    ["Own cost", `${whole(terminal.cost)} ${money} a day`],
    terminal.cost_per_parcel !== null && ["Cost to serve", `${cents(terminal.cost_per_parcel)} ${money} a parcel`],
  ];
}

function terminalDetails(terminal) {
  const { otherHalf } = terminal, amount = otherHalf ? terminal.move_worth : terminal.worth;
  const worth = typeof amount === "number" ? `, worth ${whole(amount)} ${money} a day` : "";
  const decision = otherHalf && `Move ${terminal.action === "close" ? "to" : "here from"} ${otherHalf.name}`;
  const rows = [
    terminal.action && ["Decision", (decision ?? capital(terminal.action)) + worth],
    ...(terminal.action === "close" ? [] : terminalFacts(terminal)),
  ];
  return [
    element("h3", {}, terminal.name),
    element("p", {}, `${kindOf(terminal)} ${terminal.id}`),
    element("dl", {}, ...rows.filter(Boolean).flatMap(([label, value]) => [element("dt", {}, label), element("dd", {}, value)])),
  ];
}

/** A sign of each kind on show, at a round size. */
function terminalLegend(view, on) {
  const samples = ["consolidation", "airport", "breakbulk"].filter((kind) => on(kind) && busiest[kind] > 1).map((kind) => {
    const terminal = { kind, parcels: roundDown(busiest[kind]) }, radius = signRadius(terminal, view);
    const sample = element("canvas", { width: 48, height: 48 });
    drawSign(sample.getContext("2d"), { terminal, x: 24, y: 24, radius: 2 * radius }, "transparent");
    return element("span", {}, sample, compact(terminal.parcels));
  });
  if (hasTwoSets && on("consolidation")) samples.push("(rings are express terminals)");
  return samples.length > 0 && element("div", {}, "Parcels handled a day", ...samples);
}
