// Shows what Python has worked out. No score is computed here.
const { root, parts } = JSON.parse(document.getElementById("payload").textContent);
const control = Object.fromEntries(
  ["event", "score", "focus"].map((name) => [name, document.getElementById(name)]),
);
const articles = [...document.querySelectorAll(".panel")];
const MOST_LISTED = 2000;
// In fewer pixels than this, labels keep so many letters and take at most so many pixels.
const [NARROW, NARROW_LETTERS, NARROW_MARGIN] = [440, 15, 115];
// What each figure shows now.
const drawn = new Map();
let latestDrawing = 0;

// Follows a reference to a shared part, one level deep.
const part = (value) => (value?.$ === undefined ? value : parts[value.$]);

// A deep copy with every reference followed.
function expanded(reference) {
  const value = part(reference);
  if (Array.isArray(value)) return value.map(expanded);
  if (value === null || typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, expanded(each)]));
}

const panels = part(part(root).panels).map(part);
const article = () => articles[control.event.value];
const panel = () => panels[control.event.value];

function rowsOf(reference) {
  const columns = Object.entries(expanded(reference));
  return columns[0][1].map((_, index) =>
    Object.fromEntries(columns.map(([name, values]) => [name, values[index]])),
  );
}

// Gives a chart the room there is, or the least that it needs, and then it scrolls.
function fitted(spec, room) {
  const { facets, square, least = 0, most = room } = spec.usermeta;
  const [focus, letters] = spec.params;
  focus.value = control.focus.value;
  let { margin } = spec.usermeta;
  if (room < NARROW) {
    letters.value = NARROW_LETTERS;
    margin &&= Math.min(margin, NARROW_MARGIN);
  }
  if (facets) {
    const single = spec.spec;
    const fit = Math.max(1, Math.floor((room - margin) / (single.width * 0.72 + spec.spacing)));
    spec.columns = Math.ceil(facets / Math.ceil(facets / fit));
    const width = Math.min((room - margin) / spec.columns - spec.spacing, single.width * 1.5);
    const scale = Math.max(width, least) / single.width;
    Object.assign(single, { width: single.width * scale, height: single.height * scale });
  } else if (square) {
    spec.width = spec.height = Math.min(room - 80, 400);
  } else if (margin) {
    spec.width = Math.max(least, Math.min(most, room - margin - 12));
  } else {
    spec.width = room;
    spec.autosize = { type: "fit-x", contains: "padding" };
    // The last label of an axis may reach past its end.
    spec.padding = { left: 5, top: 5, bottom: 5, right: 16 };
  }
  return spec;
}

async function drawFigure(figure) {
  const { rows, views } = part(part(panel().figures)[figure.dataset.kind]);
  const { title, spec } = expanded(
    part(views)[control.score.value] ?? Object.values(part(views))[0],
  );
  const holder = figure.querySelector(".chart");
  const key = `${title} ${holder.clientWidth}`;
  if (!holder.clientWidth || drawn.get(figure)?.key === key) return;
  drawn.get(figure)?.result.finalize();
  drawn.delete(figure);
  figure.querySelector("h3").textContent = title;
  figure.classList.toggle("blank", !spec);
  if (!spec) return holder.replaceChildren();
  holder.setAttribute("aria-label", `${title}. Its numbers follow.`);
  spec.datasets = { rows: rowsOf(rows) };
  // Keeps the page from jumping while the chart is empty.
  holder.style.minHeight = `${holder.clientHeight}px`;
  const result = await window.vegaEmbed(holder, fitted(spec, holder.clientWidth), {
    mode: "vega-lite",
    renderer: "svg",
    actions: false,
    config: expanded(part(root).config),
  });
  holder.style.minHeight = "";
  // The keyboard can reach what has to be scrolled.
  holder.tabIndex = holder.scrollWidth > holder.clientWidth ? 0 : -1;
  drawn.set(figure, { key, result, rows, about: spec.usermeta });
  listNumbers(figure);
}

// One drawing at a time, and a newer one cuts an older one short.
let drawing = Promise.resolve();
function draw() {
  const mine = ++latestDrawing;
  document.body.setAttribute("aria-busy", "true");
  drawing = drawing.then(async () => {
    for (const figure of article().querySelectorAll("figure")) {
      if (mine !== latestDrawing) return;
      await drawFigure(figure).catch(console.error);
      await new Promise((resolve) => setTimeout(resolve));
    }
    if (mine !== latestDrawing) return;
    highlight();
    document.body.setAttribute("aria-busy", "false");
  });
}

function highlight() {
  const model = control.focus.value;
  for (const { result } of drawn.values()) result.view.signal("focus", model).runAsync();
  for (const name of article().querySelectorAll(".board tbody th")) {
    name.parentElement.classList.toggle("focus", name.dataset.value === model);
  }
}

// The value is already rounded, in a style that figure.py describes.
function written(value, style) {
  if (typeof value === "number" && value && Math.abs(value) < 1e-6) return String(value);
  const decimals = style === "score" || style === "amount" ? 3 : 0;
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: 12 };
  return value?.toLocaleString("en", digits) ?? "-";
}

// What hovering shows, for those who cannot hover.
function listNumbers(figure) {
  const details = figure.querySelector("details");
  if (!details.open || !drawn.has(figure)) return;
  const { columns, only = {} } = drawn.get(figure).about;
  const rows = rowsOf(drawn.get(figure).rows).filter((row) =>
    Object.entries(only).every(([name, value]) => row[name] === value),
  );
  const table = document.createElement("table");
  const head = table.createTHead().insertRow();
  const body = table.createTBody();
  for (const [, label] of columns) head.appendChild(document.createElement("th")).append(label);
  for (const row of rows.slice(0, MOST_LISTED)) {
    const line = body.insertRow();
    for (const [name, , style] of columns) line.insertCell().append(written(row[name], style));
  }
  if (rows.length > MOST_LISTED) {
    table.createCaption().append(`The first ${MOST_LISTED} of ${rows.length} rows`);
  }
  details.querySelector("div").replaceChildren(table);
}

// Undefined values come last, whichever the direction.
function sortBy(header, direction) {
  const table = header.closest("table");
  const valueOf = (row) => {
    const cell = row.cells[header.cellIndex];
    return (cell.querySelector("[data-score]:not([hidden])") ?? cell).dataset.value;
  };
  const rows = [...table.tBodies[0].rows].map((row) => [valueOf(row), row]);
  const isNumeric = rows.every(([value]) => !Number.isNaN(Number(value)));
  const sign = direction === "ascending" ? 1 : -1;
  rows.sort(([a], [b]) => {
    if (a === "" || b === "") return (a === "") - (b === "");
    return sign * (isNumeric ? a - b : a.localeCompare(b, "en", { numeric: true }));
  });
  table.tBodies[0].append(...rows.map(([, row]) => row));
  for (const each of header.parentElement.cells) each.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", direction);
}

function makeSortable(header) {
  const button = document.createElement("button");
  button.append(...header.childNodes);
  header.append(button);
  button.addEventListener("click", () => {
    const first = ["rank", "model"].includes(header.dataset.column) ? "ascending" : "descending";
    const second = first === "ascending" ? "descending" : "ascending";
    sortBy(header, header.getAttribute("aria-sort") === first ? second : first);
  });
}

function offer(select, choices, wanted) {
  select.replaceChildren(...choices.map(([value, text]) => new Option(text, value)));
  if (choices.some(([value]) => value === wanted)) select.value = wanted;
}

function showEvent(score = control.score.value, focus = control.focus.value) {
  for (const each of articles) each.classList.toggle("chosen", each === article());
  for (const [figure, { result }] of drawn) {
    result.finalize();
    figure.querySelector(".chart").replaceChildren();
  }
  drawn.clear();
  const models = expanded(panel().models).map((model) => [model, model]);
  offer(control.score, Object.entries(expanded(panel().scores)), score);
  offer(control.focus, [["", "None"], ...models], focus);
  showScore();
}

function showScore() {
  const score = control.score.value;
  for (const each of article().querySelectorAll("[data-score]")) {
    each.hidden = each.dataset.score !== score;
  }
  for (const table of article().querySelectorAll(".board table")) {
    const headers = [...table.rows[0].cells];
    const column = headers.findIndex((each) => each.dataset.column === score);
    for (const cell of table.querySelectorAll("th, td")) {
      cell.classList.toggle("current", cell.cellIndex === column);
    }
    if (table.querySelector(".rank")) sortBy(headers[0], "ascending");
    // On a phone, bring the score's column into view.
    const right = headers[column].offsetLeft + headers[column].offsetWidth;
    table.parentElement.scrollLeft = right - table.parentElement.clientWidth;
  }
  draw();
}

// The address holds the choice by name, so that a bookmark outlives tonight's report.
function remember() {
  const choice = new URLSearchParams({ event: part(panel().name), score: control.score.value });
  history.replaceState(null, "", `#${choice}`);
}

control.event.addEventListener("change", () => {
  showEvent();
  remember();
});
control.score.addEventListener("change", () => {
  showScore();
  remember();
});
control.focus.addEventListener("change", highlight);
document.querySelectorAll(".board thead th").forEach(makeSortable);
for (const figure of document.querySelectorAll("figure")) {
  figure.querySelector("details").addEventListener("toggle", () => listNumbers(figure));
}
for (const each of articles) {
  const halves = each.querySelectorAll("figure:not(.wide)");
  if (halves.length % 2) halves[halves.length - 1].classList.add("alone");
}
window.addEventListener("resize", draw);

const asked = new URLSearchParams(location.hash.slice(1));
control.event.value = Math.max(0, panels.findIndex((each) => part(each.name) === asked.get("event")));
showEvent(asked.get("score"));
