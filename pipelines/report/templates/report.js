// The plan's data, and what the map and the table share. The scripts are joined into one module.

const report = JSON.parse(document.getElementById("report-data").textContent);
const { terminals, marked, money, unit } = report;
const byId = (id) => document.getElementById(id);

/** An element. Strings among its children become text, never markup. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function formatter(options) {
  const format = new Intl.NumberFormat("en-US", options);
  return (value) => (value === null ? "–" : format.format(value));
}
const whole = formatter({ maximumFractionDigits: 0 });
const cents = formatter({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const tenths = formatter({ maximumFractionDigits: 1 });
const percent = formatter({ style: "percent" });
const rough = formatter({ maximumSignificantDigits: 3 });
const thousands = formatter({ notation: "compact", maximumSignificantDigits: 3 });
const compact = (value) => thousands(value).replace("K", "k");

/** The largest of 1, 2, 5, 10, 20 and so on that is no more than the value. */
function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((step) => step * power <= value) ?? 1);
}

const vanCount = (vans) => (vans < 10 ? tenths(vans) : whole(vans));
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const collator = new Intl.Collator("en", { numeric: true });
const largest = (values) => values.reduce((a, b) => Math.max(a, b), 0);

const place = (rows, places) => rows.forEach((row, i) => { [row.x, row.y] = places[i]; });
place(terminals, report.map.places);
for (const name in marked) place(marked[name], report.map.marks[name]);

const allSites = [...terminals, ...marked.closed];
allSites.forEach((terminal, index) => {
  terminal.index = index;
  terminal.name ??= terminal.id;
  terminal.parcels = Math.max(0, terminal.delivered + terminal.picked_up) || 0;
  terminal.served = [];
  // Where room is short: without a kind that the sign shows, and an airport by its code.
  const bare = terminal.name.replace(/ (breakbulk|hub)$/, "");
  const flies = terminal.kind === "airport" || terminal.kind === "hub";
  terminal.short = (flies && bare.match(/\(([A-Z0-9]{3,4})\)$/)?.[1]) || bare;
  // Among terminals of every kind, as in a timetable.
  const named = terminal.kind === "consolidation" || terminal.short.toLowerCase().includes(terminal.kind);
  terminal.label = named || terminal.status !== "new" ? terminal.short : `${terminal.short} ${terminal.kind}`;
});
for (const terminal of terminals) {
  for (const kind of ["airport", "breakbulk"]) {
    terminal[kind] = terminals[terminal[kind]] ?? null;
    terminal[kind]?.served.push(terminal);
  }
}

for (const site of allSites) if (site.move) site.otherHalf = allSites.find((other) => other.id === site.move);

const lanes = report.lanes.source.map((_, row) => {
  const lane = Object.fromEntries(Object.entries(report.lanes).map(([name, column]) => [name, column[row]]));
  return { ...lane, source: terminals[lane.source], target: terminals[lane.target], way: report.map.ways[report.map.way[row]] ?? [] };
});

const hasTwoSets = ["air", "ground"].every((network) =>
  terminals.some((one) => one.kind === "consolidation" && one.network === network));

const isExpress = ({ kind, network }) => hasTwoSets && kind === "consolidation" && network === "air";

/** A terminal's kind, with its service where each service has its own terminals. */
function kindOf(terminal) {
  const own = hasTwoSets && terminal.kind === "consolidation" && report.services[terminal.network];
  return own ? `${own} terminal` : report.kinds[terminal.kind];
}
