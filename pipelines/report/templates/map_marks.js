// Marks on the map: sites that open or close, and zones that are out of reach or unserved.

const OPENS = "#00815c", CLOSES = "#b3261e", OUT_OF_REACH = "#aa4f8a";
const CROSS = new Path2D("M-1-1L1 1M-1 1L1-1"), DIAMOND = new Path2D("M0-1.2L1.2 0 0 1.2-1.2 0Z");
const RING = new Path2D("M1 0A1 1 0 0 1-1 0A1 1 0 0 1 1 0Z");

// Each kind of mark, with the layer that shows it. A label puts it in the legend.
const MARKS = [
  { layer: "unreachable", shape: DIAMOND, colour: OUT_OF_REACH, size: 3, places: marked.unreachable },
  { layer: "unserved", shape: DIAMOND, colour: CLOSES, size: 3, places: marked.unserved },
  { layer: "changes", label: "opens", shape: RING, colour: OPENS, size: 11, places: terminals.filter((one) => one.action === "open") },
  { layer: "changes", label: "closes", shape: CROSS, colour: CLOSES, size: 5, places: marked.closed },
].filter((mark) => mark.places.length);

function drawMark(context, { shape, colour, size }, { x, y }) {
  const width = size > 4 ? 2.4 : 1.4;
  context.save();
  context.transform(size, 0, 0, size, x, y);
  for (const [strokeStyle, wide] of [["#fff", width + 2], [colour, width]]) {
    Object.assign(context, { strokeStyle, lineWidth: wide / size }).stroke(shape);
  }
  context.restore();
}

/** A ring is drawn around its terminal's sign, and a line joins the two sites of a move. */
function drawMarks(context, view, on, signs) {
  for (const site of on("changes") ? marked.closed.filter((site) => site.otherHalf) : []) {
    const [from, to] = [site, site.otherHalf].map((end) => view.toScreen(end));
    Object.assign(context, { strokeStyle: OPENS, lineWidth: 1.5 }).stroke(new Path2D(`M${from.x} ${from.y}L${to.x} ${to.y}`));
  }
  const radii = new Map(signs.map((sign) => [sign.terminal, sign.radius]));
  for (const mark of MARKS.filter((mark) => on(mark.layer))) {
    for (const place of mark.places) {
      drawMark(context, mark.shape === RING ? { ...mark, size: (radii.get(place) ?? 3) + 5 } : mark, view.toScreen(place));
    }
  }
}

function markLegend(on) {
  const keys = MARKS.filter((mark) => mark.label && on(mark.layer)).map((mark) => {
    const sample = element("canvas", { width: 48, height: 48 });
    sample.getContext("2d").scale(2, 2);
    drawMark(sample.getContext("2d"), { ...mark, size: Math.min(mark.size, 6) }, { x: 12, y: 12 });
    return element("span", {}, sample, mark.label);
  });
  return keys.length > 0 && element("div", {}, ...keys);
}
