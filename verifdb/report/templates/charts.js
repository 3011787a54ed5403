// Draws figures and sorts tables, for the report and for the live page. No score is computed here.
const MOST_LISTED = 2000;
// In fewer pixels than this, labels keep so many letters and take at most so many pixels.
const [NARROW, NARROW_LETTERS, NARROW_MARGIN] = [440, 15, 115];
// What each figure shows now.
const drawn = new Map();
let latestDrawing = 0;

let focus = "";

function rowsOf(byColumn) {
  const columns = Object.entries(byColumn);
  return columns[0][1].map((_, index) =>
    Object.fromEntries(columns.map(([name, values]) => [name, values[index]])),
  );
}

// Gives a chart the room there is, or the least that it needs, and then it scrolls.
function fitted(spec, room) {
  const { facets, square, least = 0, most = room } = spec.usermeta;
  const [focused, letters] = spec.params;
  focused.value = focus;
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

// A chart has a title, a spec, its rows by column, and the options of Vega-Embed.
// It may have `hrefOf`, which gives the address that a row leads to, and the `fields` that say so.
async function drawFigure(figure, chartOf) {
  const holder = figure.querySelector(".chart");
  if (!holder.clientWidth) return;
  const { title, spec, rows, options, ...links } = chartOf(figure);
  const key = `${title} ${holder.clientWidth}`;
  if (drawn.get(figure)?.key === key) return;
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
    defaultStyle: false,
    tooltip: { disableDefaultStyle: true },
    ...options,
  });
  holder.style.minHeight = "";
  // The keyboard can reach what has to be scrolled.
  holder.tabIndex = holder.scrollWidth > holder.clientWidth ? 0 : -1;
  drawn.set(figure, { key, result, rows, about: spec.usermeta, ...links });
  figure.querySelector("details").ontoggle = () => listNumbers(figure);
  listNumbers(figure);
}

// One drawing at a time, and a newer one cuts an older one short. Gives whether it was finished.
let drawing = Promise.resolve();
export function drawFigures(holder, chartOf) {
  const mine = ++latestDrawing;
  const halves = holder.querySelectorAll("figure:not(.wide)");
  halves.forEach((each, at) => each.classList.toggle("alone", at === halves.length - 1 && at % 2 === 0));
  return (drawing = drawing.then(async () => {
    for (const figure of holder.querySelectorAll("figure")) {
      if (mine !== latestDrawing) return false;
      await drawFigure(figure, chartOf).catch(console.error);
      await new Promise((resolve) => setTimeout(resolve));
    }
    highlight(focus);
    return mine === latestDrawing;
  }));
}

export function forgetFigures() {
  for (const [figure, { result }] of drawn) {
    result.finalize();
    figure.querySelector(".chart").replaceChildren();
  }
  drawn.clear();
}

// The address that a mark of a drawn figure leads to, if any.
export function hrefOfMark(mark) {
  const row = mark.closest(".role-mark") && mark.__data__?.datum;
  return row && !mark.closest(".mark-line, .mark-area") && drawn.get(mark.closest("figure"))?.hrefOf?.(row);
}

export function highlight(model) {
  focus = model;
  for (const { result } of drawn.values()) result.view.signal("focus", model).runAsync();
  for (const name of document.querySelectorAll(".board tbody th")) {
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

// What hovering and clicking give, for those who can do neither.
function listNumbers(figure) {
  const details = figure.querySelector("details");
  if (!details.open || !drawn.has(figure)) return;
  const { about, hrefOf, fields = [] } = drawn.get(figure);
  const { columns, only = {} } = about;
  const rows = rowsOf(drawn.get(figure).rows).filter((row) =>
    Object.entries(only).every(([name, value]) => row[name] === value),
  );
  const table = document.createElement("table");
  const head = table.createTHead().insertRow();
  const body = table.createTBody();
  for (const [, label] of columns) head.appendChild(document.createElement("th")).append(label);
  for (const row of rows.slice(0, MOST_LISTED)) {
    const line = body.insertRow();
    for (const [name, , style] of columns) {
      const href = name === fields.at(-1) && hrefOf(row);
      const cell = line.insertCell();
      const link = href && cell.appendChild(Object.assign(document.createElement("a"), { href }));
      (link || cell).append(written(row[name], style));
    }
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

export function makeSortable(header) {
  const button = document.createElement("button");
  button.append(...header.childNodes);
  header.append(button);
  button.addEventListener("click", () => {
    const first = ["rank", "model"].includes(header.dataset.column) ? "ascending" : "descending";
    const second = first === "ascending" ? "descending" : "ascending";
    sortBy(header, header.getAttribute("aria-sort") === first ? second : first);
  });
}

export function markScore(table, score) {
  const headers = [...table.rows[0].cells];
  const column = headers.findIndex((each) => each.dataset.column === score);
  if (column < 0) return;
  for (const cell of table.querySelectorAll("th, td")) {
    cell.classList.toggle("current", cell.cellIndex === column);
  }
  if (table.querySelector(".rank")) sortBy(headers[0], "ascending");
  // On a phone, bring the score's column into view, unless that would hide the rows' groups.
  if (table.querySelector("td.text a")) return;
  const right = headers[column].offsetLeft + headers[column].offsetWidth;
  table.parentElement.scrollLeft = right - table.parentElement.clientWidth;
}
