// Follows the page's links and its form without a reload. The server makes all that is shown.
import { drawFigures, forgetFigures, highlight, hrefOfMark, makeSortable, markScore } from "./charts.js";

const RETRY_MILLISECONDS = 1000;
const WATCH_MILLISECONDS = 3000;
const BUSY = "The database is busy, most likely with a load. Trying again…";
const UNREACHABLE = "The server cannot be reached. Trying again…";
// What no longer applies when another kind of thing is shown, and when another one of that kind is.
const OF_A_KIND = ["score", "scores", "cutoff", "outcome"];
const OF_ONE = ["forecast-category", "observed-category"];

const vega = import("./vega.js");
const page = () => document.getElementById("page");
const say = (text) => (document.getElementById("message").textContent = text);
const sortable = () => document.querySelectorAll(".board thead th:not(:has(button))").forEach(makeSortable);
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
// The requests for what is being shown. To abort them stops their queries.
let requests = new AbortController();
let isLoading = false;

// Asks until the server is neither busy nor away.
async function patiently(href, signal) {
  for (;;) {
    const response = await fetch(href, { signal }).catch(() => signal.throwIfAborted());
    if (response && ![502, 503].includes(response.status)) {
      const text = await response.text();
      say("");
      return { response, text };
    }
    say(response?.status === 503 ? BUSY : UNREACHABLE);
    await pause(RETRY_MILLISECONDS);
  }
}

// `how` is "push" for a new choice, "back" for one of the history, or "same" for new data.
async function show(href, how) {
  requests.abort();
  const { signal } = (requests = new AbortController());
  setLoading(true);
  try {
    const { response, text } = await patiently(href, signal);
    const made = new DOMParser().parseFromString(text, "text/html");
    if (!made.getElementById("page")) return location.assign(href);
    const wasOpen = [...document.querySelectorAll("details[id][open]")].map((each) => each.id);
    const focused = document.activeElement?.id;
    if (how === "push") history.pushState(null, "", response.url);
    // The page keeps its height until its figures are back, so that the reader keeps their place.
    document.body.style.minHeight = how === "same" ? `${document.body.scrollHeight}px` : "";
    forgetFigures();
    page().replaceWith(made.getElementById("page"));
    document.title = made.title;
    for (const id of wasOpen) document.getElementById(id)?.setAttribute("open", "");
    (document.getElementById(focused) ?? document.getElementById("main")).focus({ preventScroll: true });
    if (how === "push") scrollTo(0, 0);
    if (how === "same") {
      say("New data have arrived.");
      pause(WATCH_MILLISECONDS).then(() => signal.aborted || say(""));
    }
    await enliven(signal);
  } catch (error) {
    if (signal.aborted) return;
    setLoading(false);
    throw error;
  }
}

function setLoading(loading) {
  isLoading = loading;
  document.body.classList.toggle("loading", loading);
  if (loading) document.body.setAttribute("aria-busy", "true");
}

async function enliven(signal) {
  setLoading(false);
  highlight("");
  history.replaceState(null, "", page().dataset.address);
  sortable();
  for (const table of document.querySelectorAll("[data-ranked-by] table")) {
    markScore(table, table.closest("[data-ranked-by]").dataset.rankedBy);
  }
  let drawing = draw();
  for (const pending of document.querySelectorAll("[data-source]")) {
    const { response, text } = await patiently(pending.dataset.source, signal);
    if (response.ok) {
      pending.replaceWith(...new DOMParser().parseFromString(text, "text/html").body.children);
      sortable();
      drawing = draw();
    } else {
      pending.textContent = `This part is left out. ${JSON.parse(text).error}`;
    }
  }
  await drawing;
  if (signal.aborted) return;
  document.body.style.minHeight = "";
  document.body.setAttribute("aria-busy", "false");
}

async function draw() {
  if (!document.querySelector("figure")) return;
  await vega;
  await drawFigures(page(), (figure) => {
    const { spec, rows, config, fields, links } = JSON.parse(figure.querySelector("script").textContent);
    const hrefs = new Map(links.map(([key, href]) => [JSON.stringify(key), href]));
    const hrefOf = (row) => hrefs.get(JSON.stringify(fields.map((each) => row[each])));
    // With `ast`, Vega interprets its expressions: the page may not compile any.
    const options = { config, ast: true };
    return { title: figure.querySelector("h3").textContent, spec, rows, options, fields, hrefOf };
  });
}

function submit(form, changed) {
  const values = new FormData(form);
  const forget = (names) => names.forEach((name) => values.delete(name));
  const before = form.querySelector("#show [selected]").value;
  const after = values.get("typed")?.trim() ? "event=" : values.get("show");
  if (before !== after) forget(OF_ONE);
  if (before.split("=")[0] !== after.split("=")[0]) forget(OF_A_KIND);
  if (changed?.name === "last") forget(["from", "to"]);
  else if (values.get("from")) forget(["last"]);
  show(`${form.action}?${new URLSearchParams(values)}`, "push");
}

function closePickers() {
  for (const each of document.querySelectorAll(".pickers [open]")) each.open = false;
}

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const opener = document.querySelector(".pickers [open] summary");
  closePickers();
  opener?.focus();
  submit(event.target);
});
document.addEventListener("change", ({ target }) => {
  if (target.matches("form :is(select, [type=checkbox])")) submit(target.form, target);
});
document.addEventListener("click", (event) => {
  const { target } = event;
  if (!target.closest(".pickers details")) closePickers();
  if (target.matches(".skip")) {
    event.preventDefault();
    return document.getElementById("main").focus();
  }
  const link = target.closest("a[href]:not([download], [target])");
  const href = link?.href ?? hrefOfMark(target);
  if (!href || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  document.getElementById("vg-tooltip-element")?.classList.remove("visible");
  show(href, "push");
});
document.addEventListener("keydown", ({ key, target }) => {
  if (key !== "Escape") return;
  target.closest(".pickers details")?.querySelector("summary").focus();
  closePickers();
});
document.addEventListener("pointerover", ({ target }) => {
  document.body.classList.toggle("leads-on", Boolean(hrefOfMark(target)));
});
for (const [name, isOver] of [["pointerenter", true], ["pointerleave", false]]) {
  const point = ({ target }) => target.dataset?.model && highlight(isOver ? target.dataset.model : "");
  document.addEventListener(name, point, true);
}
addEventListener("resize", draw);
addEventListener("popstate", () => show(location.href, "back"));

// Looks for new data, which costs the server no query.
async function watch() {
  for (;;) {
    await pause(WATCH_MILLISECONDS);
    const isTyping = document.querySelector(".pickers [open]");
    if (document.hidden || isLoading || isTyping || !page().dataset.stamp) continue;
    const response = await fetch("stamp").catch(() => null);
    const isNew = response?.ok && (await response.text()) !== page().dataset.stamp;
    if (isNew && !isLoading) show(location.href, "same");
  }
}

document.documentElement.classList.add("scripted");
document.body.setAttribute("aria-busy", "true");
watch();
if (page().dataset.code === "busy") {
  say(BUSY);
  show(location.href, "back");
} else {
  const { signal } = requests;
  enliven(signal).catch((error) => signal.aborted || console.error(error));
}
