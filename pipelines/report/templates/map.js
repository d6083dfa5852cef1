// The map put together: what is drawn when, and what pointing at it shows.

const SEA = "#f1f4f7";
const canvas = byId("map"), card = byId("details"), switches = byId("layers").elements;
const context = canvas.getContext("2d");
const base = element("canvas", {}); // the map without its selection, so that pointing is cheap
const on = (layer) => Boolean(switches.namedItem(layer)?.checked);
const view = new View(canvas, report.map.bounds, () => { pointed = null; redraw(); });
let signs = [], shading = null, pointed = null, pinned = null, waiting = false;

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
  const legends = [shaded && shadingLegend(shaded), terminalLegend(view, on), ...movementLegends(on)];
  byId("legend").replaceChildren(...legends.filter(Boolean));
  view.measure(); // after the legend, which may have taken another line

  const density = matchMedia("print").matches ? 3 : devicePixelRatio;
  const context = prepare(base, density);
  Object.assign(context, { fillStyle: SEA }).fillRect(0, 0, view.width, view.height);
  shading = shaded ? shade(shaded, view) : null;
  onGrid(context, (paint) => {
    paint.fill(states, "#f9fafb");
    paint.fill([region], "#fff");
    if (shading) drawShading(context);
    else drawTints(paint, on);
    drawBorders(paint, on);
    drawMovements(paint, on);
  });
  signs = placeSigns(view, on);
  for (const sign of signs) drawSign(context, sign);
  drawNames(context, signs, view);
  drawScale(context);
  prepare(canvas, density);
  drawSelected();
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

function drawSelected() {
  context.drawImage(base, 0, 0, view.width, view.height);
  const terminal = pointed ?? pinned, pixel = terminal && view.toScreen(terminal);
  card.hidden = !terminal || pixel.x < 0 || pixel.y < 0 || pixel.x > view.width || pixel.y > view.height;
  if (!terminal) return;
  onGrid(context, (paint) => drawSelection(paint, terminal));
  const sign = signs.find((sign) => sign.terminal === terminal) ?? { terminal, ...pixel, radius: 4 };
  drawSign(context, { ...sign, radius: sign.radius + 1.5 }, "#fff", 4);
  const sharing = signsAt(signs, pixel, 0).length - 1;
  const hint = sharing > 0 ? element("p", { className: "note" }, `Click for ${sharing} more here`) : "";
  const { territory } = terminal, room = territory ? Math.max(territory.right - terminal.x, terminal.x - territory.left) : 0;
  if (!card.hidden) showCard(pixel, [...terminalDetails(terminal), hint], 24 + room * view.scale);
}

/** At a gap from the pixel, on the side with more room, and inside the frame. */
function showCard({ x, y }, content, gap = 18) {
  card.replaceChildren(...content);
  card.hidden = false;
  const within = (start, size, room) => `${Math.max(8, Math.min(start, room - size - 8))}px`;
  card.style.left = within(x < view.width / 2 ? x + gap : x - gap - card.offsetWidth, card.offsetWidth, view.width);
  card.style.top = within(y - card.offsetHeight / 2, card.offsetHeight, view.height);
}

/** Bring a terminal into view with its details open. */
function showOnMap(terminal) {
  const { left, top, right, bottom } = terminal.territory ?? region;
  pinned = terminal;
  view.show(terminal.x, terminal.y, Math.min(view.width / (right - left), view.height / (bottom - top)) / view.fit / 3);
  canvas.scrollIntoView({ block: "center" });
}

canvas.addEventListener("pointermove", (event) => {
  if (event.buttons || event.pointerType === "touch") return;
  const pixel = view.pointer(event), near = signsAt(signs, pixel, 6).map((sign) => sign.terminal);
  const terminal = near.includes(pinned) ? pinned : near[0] ?? null;
  canvas.classList.toggle("pointing", Boolean(terminal));
  if (terminal !== pointed) { pointed = terminal; drawSelected(); }
  if (terminal || pinned) return;
  const { x, y } = view.toMap(pixel), density = canvas.width / view.width;
  card.hidden = true;
  if (shading && context.isPointInPath(region, x * density, y * density, "evenodd")) showCard(pixel, [shading.at(pixel)]);
});
canvas.addEventListener("pointerleave", () => { pointed = null; drawSelected(); });
canvas.addEventListener("click", (event) => {
  if (view.dragged > 5) return;
  // Each click moves on to the next terminal at that place.
  const near = signsAt(signs, view.pointer(event), event.pointerType === "touch" ? 14 : 6).map((sign) => sign.terminal);
  pinned = near[(near.indexOf(pinned) + 1) % near.length] ?? null;
  pointed = null;
  drawSelected();
});
addEventListener("keydown", (event) => { if (event.key === "Escape") { pinned = pointed = null; drawSelected(); } });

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
