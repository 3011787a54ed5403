// The report's controls. It follows charts.js, in one script.
const { root, parts } = JSON.parse(document.getElementById("payload").textContent);
const control = Object.fromEntries(
  ["event", "score", "focus"].map((name) => [name, document.getElementById(name)]),
);
const articles = [...document.querySelectorAll(".panel")];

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

function chartOf(figure) {
  const { rows, views } = part(part(panel().figures)[figure.dataset.kind]);
  const view = part(views)[control.score.value] ?? Object.values(part(views))[0];
  return { ...expanded(view), rows: expanded(rows), options: { config: expanded(part(root).config) } };
}

async function draw() {
  document.body.setAttribute("aria-busy", "true");
  if (await drawFigures(article(), chartOf)) document.body.setAttribute("aria-busy", "false");
}

function offer(select, choices, wanted) {
  select.replaceChildren(...choices.map(([value, text]) => new Option(text, value)));
  if (choices.some(([value]) => value === wanted)) select.value = wanted;
}

function showEvent(score = control.score.value, model = control.focus.value) {
  for (const each of articles) each.classList.toggle("chosen", each === article());
  forgetFigures();
  const models = expanded(panel().models).map((model) => [model, model]);
  offer(control.score, Object.entries(expanded(panel().scores)), score);
  offer(control.focus, [["", "None"], ...models], model);
  highlight(control.focus.value);
  showScore();
}

function showScore() {
  const score = control.score.value;
  for (const each of article().querySelectorAll("[data-score]")) {
    each.hidden = each.dataset.score !== score;
  }
  for (const table of article().querySelectorAll(".board table")) markScore(table, score);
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
control.focus.addEventListener("change", () => highlight(control.focus.value));
document.querySelectorAll(".board thead th").forEach(makeSortable);
window.addEventListener("resize", draw);

const asked = new URLSearchParams(location.hash.slice(1));
control.event.value = Math.max(0, panels.findIndex((each) => part(each.name) === asked.get("event")));
showEvent(asked.get("score"));
