// The map put together: what is drawn when, and what pointing at it shows.

const canvas = byId("map"), card = byId("details"), switches = byId("layers").elements;
const context = canvas.getContext("2d");
const base = element("canvas", {}); // the map without what is pointed at, so that pointing is cheap
const on = (layer) => Boolean(switches.namedItem(layer)?.checked);
const view = new View(canvas, report.map.bounds, () => { pointed = null; redraw(); });
let signs = [], shading = null, transit = null, pointed = null, pinned = null, waiting = false;

function redraw() {
  if (waiting) return;
  waiting = true;
  requestAnimationFrame(() => { waiting = false; draw(); });
}

/** Run `work` with the context set to the map's grid. */
function onGrid(context, work) {
  const origin = view.toScreen({ x: 0, y: 0 });
  context.save();
  context.transform(view.scale, 0, 0, view.scale, origin.x, origin.y);
  work(new Painter(context, view));
  context.restore();
}

function prepare(target, density) {
  const width = Math.round(view.width * density), height = Math.round(view.height * density);
  if (target.width !== width || target.height !== height) Object.assign(target, { width, height });
  const context = target.getContext("2d");
  context.setTransform(density, 0, 0, density, 0, 0);
  return Object.assign(context, { lineJoin: "round", lineCap: "round" });
}

function draw() {
  const shaded = Object.keys(SHADINGS).find(on);
  transit = shaded ? null : transitOf(pinned);
  // Days in transit take the place of the territories and of all that moves.
  const legends = transit ? [daysLegend(transit)]
    : [shaded && shadingLegend(shaded), markLegend(on), terminalLegend(view, on), ...movementLegends(on)];
  byId("legend").replaceChildren(...legends.filter(Boolean));
  view.measure(); // after the legend, which may have taken another line

  const density = matchMedia("print").matches ? 3 : devicePixelRatio;
  const context = prepare(base, density);
  Object.assign(context, { fillStyle: SEA }).fillRect(0, 0, view.width, view.height);
  shading = shaded ? shade(shaded, view) : null;
  onGrid(context, (paint) => {
    drawLand(paint);
    if (shading) drawShading(context);
    else if (transit) drawDays(paint, transit);
    else drawTints(paint, on);
    drawBorders(paint, on, !transit);
    if (!transit) drawMovements(paint, on);
    if (pinned) drawSelection(paint, pinned, transit ? [transitControls.direction.value === "from" ? "source" : "target"] : undefined);
    if (pinned && on("crossings")) drawCrossings(paint);
  });
  signs = placeSigns(view, on);
  for (const sign of signs) drawSign(context, sign);
  drawMarks(context, view, on, signs);
  if (pinned) drawStandingOut(context, pinned);
  drawNames(context, signs, view, pinned);
  drawScale(context);
  prepare(canvas, density);
  drawPointed();
  canvas.dataset.drawn = Number(canvas.dataset.drawn ?? 0) + 1;
}

function drawShading(context) {
  const corner = view.toMap({ x: 0, y: 0 }), cell = CELL / view.scale, { picture } = shading;
  context.save();
  context.clip(region, "evenodd");
  context.drawImage(picture, corner.x, corner.y, picture.width * cell, picture.height * cell);
  context.restore();
}

/** On the canvas, so that it stays true however the picture is stretched in print. */
function drawScale(context) {
  const pixelsEach = view.scale * report.map.perDistance;
  const distance = roundDown(Math.min(130, view.width / 4) / pixelsEach), y = view.height - 12;
  const label = `${rough(distance)} ${unit}`;
  context.font = `11px ${getComputedStyle(document.body).fontFamily}`;
  for (const [strokeStyle, lineWidth] of [[SEA, 4], ["#566573", 1]]) {
    Object.assign(context, { strokeStyle, lineWidth }).stroke(new Path2D(`M16.5 ${y - 3.5}v4h${distance * pixelsEach}v-4`));
  }
  Object.assign(context, { strokeStyle: SEA, lineWidth: 3, fillStyle: "#566573", textBaseline: "middle" });
  context.strokeText(label, 23 + distance * pixelsEach, y - 1);
  context.fillText(label, 23 + distance * pixelsEach, y - 1);
}

function drawStandingOut(context, terminal) {
  const sign = signs.find((sign) => sign.terminal === terminal) ?? { terminal, ...view.toScreen(terminal), radius: 4 };
  drawSign(context, { ...sign, radius: Math.max(sign.radius + 1.5, 5) }, "#fff", 4);
}

/** The map with the terminal that is pointed at, and its card. */
function drawPointed() {
  context.drawImage(base, 0, 0, view.width, view.height);
  card.hidden = true;
  if (!pointed) return;
  onGrid(context, (paint) => drawSelection(paint, pointed, transit ? [] : undefined));
  drawStandingOut(context, pointed);
  const pixel = view.toScreen(pointed), sharing = signsAt(signs, pixel, 0).length - 1;
  const hint = element("p", { className: "note" }, sharing > 0 ? `Click for each of ${sharing + 1} here` : pointed.action === "close" ? "" : "Click for its timetable");
  const { territory } = pointed, room = territory ? Math.max(territory.right - pointed.x, pointed.x - territory.left) : 0;
  if (transit?.others.includes(pointed)) showCard(pixel, daysCard(pointed));
  else showCard(pixel, [...terminalDetails(pointed), hint], 24 + room * view.scale);
}

function daysCard(other) {
  const days = transit.days(other);
  return [element("h3", {}, other.name), element("p", {}, `${transit.title}: ${days ? dayName(days) : "no parcels"}`)];
}

/** Open a terminal's details, timetable and days in transit; with none, close them. */
function choose(terminal) {
  const panel = byId("chosen");
  [pinned, pointed, panel.hidden] = [terminal, null, !terminal];
  offerTransit(terminal);
  if (terminal) {
    const close = element("button", { type: "button", className: "close screen-only", ariaLabel: "Close", onclick: () => choose(null) }, "×");
    panel.replaceChildren(close, ...terminalDetails(terminal), ...timetable(terminal));
    panel.scrollTop = 0;
    for (const name in SHADINGS) switches[name].checked &&= !transitOf(terminal);
  }
  draw();
}

/** At a gap from the pixel, on the side with more room, and inside the frame. */
function showCard({ x, y }, content, gap = 18) {
  card.replaceChildren(...content);
  card.hidden = false;
  const within = (start, size, room) => `${Math.max(8, Math.min(start, room - size - 8))}px`;
  card.style.left = within(x < view.width / 2 ? x + gap : x - gap - card.offsetWidth, card.offsetWidth, view.width);
  card.style.top = within(y - card.offsetHeight / 2, card.offsetHeight, view.height);
}

/** Choose a terminal from elsewhere in the page. Days in transit need the whole region in view. */
function showOnMap(terminal) {
  choose(terminal);
  view.reset();
  canvas.scrollIntoView({ block: "center" });
}

canvas.addEventListener("pointermove", (event) => {
  if (event.buttons || event.pointerType === "touch") return;
  const pixel = view.pointer(event), near = signsAt(signs, pixel, 6).map((sign) => sign.terminal);
  const terminal = near.includes(pinned) ? null : near[0] ?? null;
  canvas.classList.toggle("pointing", near.length > 0);
  if (terminal !== pointed) { pointed = terminal; drawPointed(); }
  if (terminal) return;
  const { x, y } = view.toMap(pixel), density = canvas.width / view.width;
  const inside = (path) => path && x >= path.left && x <= path.right && y >= path.top && y <= path.bottom
    && context.isPointInPath(path, x * density, y * density, "evenodd");
  const over = transit?.others.find((other) => inside(other.territory));
  card.hidden = true;
  if (over) showCard(pixel, daysCard(over));
  else if (shading && inside(region)) showCard(pixel, [shading.at(pixel)]);
});
canvas.addEventListener("pointerleave", () => { pointed = null; drawPointed(); });
canvas.addEventListener("click", (event) => {
  if (view.dragged > 5) return;
  // Each click moves on to the next terminal at that place.
  const near = signsAt(signs, view.pointer(event), event.pointerType === "touch" ? 14 : 6).map((sign) => sign.terminal);
  if (near.length) choose(near[(near.indexOf(pinned) + 1) % near.length]);
});
addEventListener("keydown", (event) => { if (event.key === "Escape" && pinned) choose(null); });

// A service or a direction alone shows the busiest terminal that has it.
byId("transit-controls").addEventListener("change", ({ target }) => {
  const listed = terminals[transitControls.terminal.value] ?? null;
  const busiest = () => greatestFirst.find((terminal) => servicesOf(terminal).includes(transitControls.service.value));
  choose(target.name === "terminal" ? listed : listed ?? busiest());
});
for (const link of document.querySelectorAll("[data-site]")) {
  link.addEventListener("click", () => {
    for (const name of ["service", "direction"]) if (link.dataset[name]) transitControls[name].value = link.dataset[name];
    showOnMap(allSites.find((site) => site.id === link.dataset.site) ?? null);
  });
}

byId("layers").addEventListener("change", ({ target }) => {
  if (target.name in SHADINGS) for (const name in SHADINGS) if (name !== target.name) switches[name].checked = false;
  draw();
});
byId("zoom-in").addEventListener("click", () => view.zoomBy(2));
byId("zoom-out").addEventListener("click", () => view.zoomBy(0.5));
byId("zoom-reset").addEventListener("click", () => view.reset());
new ResizeObserver(() => { if (canvas.clientWidth !== view.width || canvas.clientHeight !== view.height) redraw(); }).observe(canvas);
matchMedia("print").addEventListener("change", draw);
draw();
