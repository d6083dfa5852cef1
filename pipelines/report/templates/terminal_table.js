// The table of terminals: search, sort, and a first page that can be opened out.

const FIRST_ROWS = 15, MORE_ROWS = 1000;
const table = byId("terminal-table"), search = byId("terminal-search"), more = byId("terminal-more");
const headers = [...table.tHead.rows[0].cells];
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase(); // finds Köln from "koln"
const valueOf = (terminal, key) =>
  key === "kind" ? kindOf(terminal) : key === "airport" || key === "breakbulk" ? terminal[key]?.short ?? null : terminal[key];
const FORMATS = { cost_per_parcel: cents, utilisation: percent, vans: vanCount };
let order = { key: "delivered", way: -1 }, limit = FIRST_ROWS;

function matches(terminal, words) {
  const { name, id, airport, breakbulk } = terminal, kind = byId("terminal-kind").value;
  terminal.text ??= plain([name, id, kindOf(terminal), airport?.name, airport?.id, breakbulk?.name, breakbulk?.id].join(" "));
  return (!kind || terminal.kind === kind) && words.every((word) => terminal.text.includes(word));
}

/** Blanks come last in either direction. */
function compare(first, second) {
  const a = valueOf(first, order.key), b = valueOf(second, order.key);
  if (a === null || b === null) return (a === null) - (b === null);
  return order.way * (typeof a === "string" ? collator.compare(a, b) : a - b);
}

function terminalRow(terminal) {
  const name = element("button", { type: "button", className: "link", onclick: () => showOnMap(terminal) }, terminal.name);
  const opens = terminal.action === "open" ? [" ", element("span", { className: "action open" }, "Opens")] : [];
  const cells = headers.slice(1).map(({ className, dataset: { key } }) => {
    const value = valueOf(terminal, key), format = FORMATS[key] ?? whole;
    if (key === "utilisation" && terminal.full) return element("td", { className }, element("span", { className: "status warn" }, "Full"));
    return element("td", { className: value === null ? `${className} muted` : className }, value === null ? "–" : typeof value === "string" ? value : format(value));
  });
  return element("tr", {}, element("th", { scope: "row" }, name, ...opens), ...cells);
}

function fillTable() {
  const words = plain(search.value).split(/\s+/);
  const found = terminals.filter((terminal) => matches(terminal, words)).sort(compare);
  const rest = found.length - limit, noun = found.length === terminals.length ? "terminal" : "matching terminal";
  table.tBodies[0].replaceChildren(...found.slice(0, limit).map(terminalRow));
  for (const header of headers) {
    if (header.dataset.key === order.key) header.setAttribute("aria-sort", order.way > 0 ? "ascending" : "descending");
    else header.removeAttribute("aria-sort");
  }
  byId("terminal-count").textContent = `${rest > 0 ? `The first ${whole(limit)} of ` : ""}${whole(found.length)} ${noun}${found.length === 1 ? "" : "s"}.`;
  more.hidden = rest <= 0;
  more.textContent = rest > MORE_ROWS ? `Show ${whole(MORE_ROWS)} more` : "Show all";
}

for (const header of headers) {
  header.addEventListener("click", () => {
    const { key } = header.dataset;
    order = { key, way: key === order.key ? -order.way : header.className === "n" ? -1 : 1 };
    fillTable();
  });
}
search.addEventListener("input", fillTable);
byId("terminal-kind").addEventListener("change", fillTable);
more.addEventListener("click", () => { limit += MORE_ROWS; fillTable(); });
fillTable();
