// The part of the map on show, and the gestures that move it.

const CLOSEST = 0.25; // pixels to one step of the map's grid, at the deepest zoom
const MARGIN = 22; // pixels around the whole region

class View {
  /** `moved` is called after each change. */
  constructor(canvas, bounds, moved) {
    Object.assign(this, { canvas, bounds, moved, zoom: 1 });
    this.x = (bounds[0] + bounds[2]) / 2;
    this.y = (bounds[1] + bounds[3]) / 2;
    this.measure();
    this.#followPointers();
    this.#followWheel();
    this.#followKeys();
  }

  measure() {
    const [left, top, right, bottom] = this.bounds;
    this.width = Math.max(this.canvas.clientWidth, 100);
    this.height = Math.max(this.canvas.clientHeight, 100);
    const margins = 2 * Math.min(MARGIN, this.width / 40);
    this.fit = Math.min((this.width - margins) / (right - left), (this.height - margins) / (bottom - top));
  }

  /** Pixels to one step of the grid. */
  get scale() { return this.fit * this.zoom; }

  toScreen({ x, y }) {
    return { x: (x - this.x) * this.scale + this.width / 2, y: (y - this.y) * this.scale + this.height / 2 };
  }

  toMap({ x, y }) {
    return { x: (x - this.width / 2) / this.scale + this.x, y: (y - this.height / 2) / this.scale + this.y };
  }

  pointer(event) {
    const box = this.canvas.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  }

  show(x, y, zoom) {
    const [left, top, right, bottom] = this.bounds;
    this.zoom = this.#allowed(zoom);
    // The view stays within that of the whole region, beyond which no land is drawn.
    const within = (value, middle, pixels) => {
      const slack = (pixels / 2 / this.fit) * (1 - 1 / this.zoom);
      return Math.min(Math.max(value, middle - slack), middle + slack);
    };
    this.x = within(x, (left + right) / 2, this.width);
    this.y = within(y, (top + bottom) / 2, this.height);
    this.canvas.classList.toggle("zoomed", this.zoom > 1);
    this.moved();
  }

  reset() {
    const [left, top, right, bottom] = this.bounds;
    this.show((left + right) / 2, (top + bottom) / 2, 1);
  }

  pan(dx, dy) { this.show(this.x - dx / this.scale, this.y - dy / this.scale, this.zoom); }

  /** Zoom, keeping the place under one pixel still. */
  zoomBy(factor, pixel = { x: this.width / 2, y: this.height / 2 }) {
    const zoom = this.#allowed(this.zoom * factor);
    if (zoom === 1) return this.reset();
    const held = this.toMap(pixel), shrink = this.zoom / zoom;
    this.show(held.x + (this.x - held.x) * shrink, held.y + (this.y - held.y) * shrink, zoom);
  }

  #allowed(zoom) { return Math.max(1, Math.min(zoom, CLOSEST / this.fit)); }

  #followPointers() {
    const down = new Map();
    this.canvas.addEventListener("pointerdown", (event) => {
      down.set(event.pointerId, this.pointer(event));
      this.dragged = 0; // pixels; a click is a press that hardly moved
    });
    addEventListener("pointermove", (event) => {
      const from = down.get(event.pointerId);
      if (!from) return;
      const to = this.pointer(event);
      const other = [...down].find(([id]) => id !== event.pointerId)?.[1];
      const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
      down.set(event.pointerId, to);
      this.dragged += apart(from, to);
      if (other) this.zoomBy(apart(to, other) / (apart(from, other) || 1), other);
      else this.pan(to.x - from.x, to.y - from.y);
    });
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, (event) => down.delete(event.pointerId));
    this.canvas.addEventListener("dblclick", (event) => this.zoomBy(2, this.pointer(event)));
  }

  /** The wheel zooms, unless the reader is scrolling the page past the map. */
  #followWheel() {
    let scrolled = -Infinity;
    addEventListener("scroll", (event) => { scrolled = event.timeStamp; });
    this.canvas.addEventListener("wheel", (event) => {
      const passing = event.timeStamp - scrolled < 400 || (event.deltaY > 0 && this.zoom === 1);
      if (passing && !event.ctrlKey) return;
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
      this.zoomBy(2 ** Math.max(-1, Math.min(1, -pixels / 250)), this.pointer(event));
    }, { passive: false });
  }

  #followKeys() {
    const actions = {
      ArrowLeft: () => this.pan(80, 0), ArrowRight: () => this.pan(-80, 0),
      ArrowUp: () => this.pan(0, 80), ArrowDown: () => this.pan(0, -80),
      "+": () => this.zoomBy(1.5), "=": () => this.zoomBy(1.5), "-": () => this.zoomBy(1 / 1.5),
      0: () => this.reset(),
    };
    this.canvas.addEventListener("keydown", (event) => {
      if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      actions[event.key]();
    });
  }
}
