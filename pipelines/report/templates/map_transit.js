// The chosen terminal: the days in transit from it or to it, and its timetable.

const NOTHING_SENT = "#e4e7ea";
const FIRST_LANES = 12;
const transitControls = byId("transit-controls").elements;

const servicesOf = (terminal) => Object.keys(report.days).filter((service) => report.days[service].end[terminal.index] >= 0);
const dayName = (days) => `${days}${days === report.dayColours.length ? " or more" : ""} day${days === 1 ? "" : "s"}`;

/** The `days` between a terminal and any other, and its parcels' `shares` by days. Null above the lowest tier. */
function transitOf(terminal) {
  const service = transitControls.service.value, direction = transitControls.direction.value;
  if (!terminal || !servicesOf(terminal).includes(service)) return null;
  const table = report.days[service], own = table.end[terminal.index], size = table.from.length;
  const days = (other) => {
    const end = table.end[other.index];
    return Number(table.days[direction === "from" ? own * size + end : end * size + own]);
  };
  const others = terminals.filter((other) => table.end[other.index] >= 0);
  const title = `${capital(service)} ${direction} ${terminal.short}`;
  return { days, others, title, shares: table[direction][own] };
}

/** Set the controls above the map to a terminal, and to a service that it has. */
function offerTransit(terminal) {
  const services = terminal ? servicesOf(terminal) : Object.keys(report.days);
  transitControls.terminal.value = terminal && services.length ? terminal.index : "";
  if (services.length && !services.includes(transitControls.service.value)) transitControls.service.value = services[0];
  for (const box of byId("transit-controls").querySelectorAll("[name=service]")) box.disabled = services.length > 0 && !services.includes(box.value);
}

function drawDays(paint, transit) {
  for (const other of transit.others) {
    if (other.territory) paint.fill([other.territory], report.dayColours[transit.days(other) - 1] ?? NOTHING_SENT);
  }
  paint.stroke(transit.others.map((other) => other.territory).filter(Boolean), "#ffffff70", 0.7);
}

function daysLegend({ title, others, days, shares }) {
  const key = (colour, label) => element("span", {}, element("i", { className: "swatch", style: `background:${colour}` }), label);
  const counts = [...new Set(others.map(days))].sort((a, b) => (a || Infinity) - (b || Infinity));
  const share = (count) => (shares[count - 1] < 0.005 ? "under 1%" : percent(shares[count - 1]));
  const keys = counts.map((count) => (count ? key(report.dayColours[count - 1], `${dayName(count)} (${share(count)})`) : key(NOTHING_SENT, "no parcels")));
  return element("div", { id: "days-legend" }, element("strong", {}, `${title}, with shares of its parcels`), ...keys);
}

/** Lanes in the order of the night, which begins at noon. `own` is the time at this terminal. */
function laneTable(title, heads, lanes, own, end) {
  if (!lanes.length) return [];
  const night = (lane) => (lane[own] < "12:00" ? "1" : "0") + lane[own];
  const rows = [...lanes].sort((a, b) => night(a).localeCompare(night(b)) || b.parcels - a.parcels).map((lane) => {
    const times = { departs: [lane.departs], arrives: [lane.arrives, lane.later ? element("sup", {}, `+${lane.later}`) : ""] };
    const name = element("button", { type: "button", className: "link", onclick: () => choose(lane[end]) }, lane[end].label);
    const load = element("small", {}, `${frequency(lane.departures, lane.vehicle)}, ${whole(Math.ceil(lane.parcels))} parcels`);
    return element("tr", {}, element("th", { scope: "row" }, name, load), ...["departs", "arrives"].map((when) => element("td", {}, ...times[when])));
  });
  const body = element("tbody", {}, ...rows.slice(0, FIRST_LANES));
  const more = element("button", { type: "button", className: "link screen-only", hidden: rows.length <= FIRST_LANES }, `Show all ${whole(rows.length)}`);
  more.onclick = () => { body.append(...rows); more.hidden = true; };
  const head = element("thead", {}, element("tr", {}, ...heads.map((text) => element("th", { scope: "col" }, text))));
  return [element("h4", {}, title), element("table", { ariaLabel: title }, head, body), more];
}

function timetable(terminal) {
  const own = (end) => lanes.filter((lane) => lane[end] === terminal);
  const tables = [
    ...laneTable("Departures", ["To", "Leaves", "Arrives"], own("source"), "departs", "target"),
    ...laneTable("Arrivals", ["From", "Leaves", "Arrives"], own("target"), "arrives", "source"),
  ];
  const cutoff = terminal.kind === "consolidation"
    ? "The cut-off is the latest that its pickups could leave and lose no day."
    : "The cut-off is the latest that a parcel can arrive and still go on that night.";
  const note = `Times are local, from the loading of a lane's first vehicle to the unloading of its last; +1 is the day after it leaves. ${cutoff}`;
  return tables.length ? [...tables, element("p", { className: "note" }, note)] : [];
}

/** As `words.frequency` says it. */
function frequency(perDay, vehicle) {
  if (perDay > 0 && perDay < 0.95) return `1 ${vehicle} every ${tenths(1 / perDay)} days`;
  const count = tenths(perDay);
  return `${count} ${vehicle}${count === "1" || vehicle === "aircraft" ? "" : "s"}`;
}

transitControls.terminal.append(...terminals
  .filter((terminal) => servicesOf(terminal).length)
  .sort((a, b) => collator.compare(a.name, b.name))
  .map((terminal) => new Option(`${terminal.name} · ${terminal.id}`, terminal.index)));
