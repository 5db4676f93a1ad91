// Puts the views together: which one is shown, and what each is told of.

import { enterCells } from "./cells.js";
import { loadColumns, startColumns } from "./columns.js";
import { byId, element, fill } from "./dom.js";
import { startFiles } from "./files.js";
import { showFilter, startFilter } from "./filter.js";
import { closeGoodNews } from "./notices.js";
import { go, note, place } from "./place.js";
import { enterProjects } from "./projects.js";
import { enterReview, onReviewKey, refreshReview, startReview } from "./review.js";
import { follow, showRun, startRuns } from "./runs.js";
import { enterSearch, startSearch } from "./search.js";
import { project, reporting, showError } from "./service.js";
import { enterSetup, showSetup, startSetup } from "./setup.js";
import { changes, store } from "./store.js";
import { enterTable, showTable, startTable } from "./table.js";

// The first that is offered is the one to start with.
const VIEWS = {
  projects: { isOffered: (about) => about.projects && !project, enter: enterProjects },
  table: { isOffered: (about) => about.reviews, enter: enterTable },
  review: { isOffered: (about) => about.reviews, enter: () => enterReview(false) },
  cells: { isOffered: (about) => about.cells, enter: enterCells },
  audit: { isOffered: (about) => about.reviews, enter: () => enterReview(true), section: "review" },
  setup: { isOffered: (about) => about.setup, enter: enterSetup },
  search: { isOffered: (about) => about.reviews || (about.target && !about.setup), enter: enterSearch },
};

let view = "";
let knownTask = "";

const offered = () => Object.keys(VIEWS).filter((name) => VIEWS[name].isOffered(store.about));

function showView() {
  const wanted = offered().includes(place().view) ? place().view : offered()[0];
  if (view && wanted !== view) closeGoodNews();
  view = wanted;
  if (!view) return;
  note({ view });
  const shown = VIEWS[view].section ?? view;
  for (const [name, { section = name }] of Object.entries(VIEWS)) {
    byId(`${name}-tab`).setAttribute("aria-current", name === view ? "page" : "false");
    byId(section).hidden = section !== shown;
  }
  byId("filter").hidden = view !== "table" && view !== "review";
  if (!byId("filter").hidden) showFilter();
  if (view === "table") loadColumns();
  reporting(VIEWS[view].enter);
}

function showHeader() {
  const { file, target, reviews, table } = store.about;
  for (const name of Object.keys(VIEWS)) byId(`${name}-tab`).hidden = offered().length < 2 || !offered().includes(name);
  fill(byId("project-name"), element("b", "", file), target && element("span", "faint", file ? ` → ${target}` : `Target: ${target}`));
  document.title = file ? `${file} · linker` : "linker";
  byId("all-projects").hidden = !project;
  byId("download").hidden = !reviews;
  for (const tool of document.querySelectorAll(".of-table")) tool.hidden = !table;
}

function onAbout() {
  const { task } = store.about;
  const now = task ? `${task.started} ${task.status}` : "";
  const hasChanged = now !== knownTask;
  knownTask = now;
  showHeader();
  showRun();
  if (!view) return showView();
  if (!hasChanged || view !== "setup") return;
  if (task?.status !== "done") return showSetup();
  if (task.kind === "link") return go({ view: "table" });
  reporting(enterSetup).then(() => byId("guesses-step").scrollIntoView({ behavior: "smooth" }));
}

function onRows() {
  if (!byId("filter").hidden) showFilter();
  if (view === "table") {
    showTable();
    loadColumns();
  }
  showRun();
}

function onKey(event) {
  const key = event.key.toLowerCase();
  // A held Enter or space would press a button again and again.
  if (event.repeat && event.target.matches("button, a") && ["enter", " "].includes(key)) event.preventDefault();
  if (byId("dialog").open || event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
  if (event.target.matches("input[type=search], select")) {
    if (key === "escape") event.target.blur();
    return;
  }
  if (!["table", "review", "audit"].includes(view)) return;
  const command = key === "/" ? "s" : key;
  if (view !== "table" && onReviewKey(command)) event.preventDefault();
  else if (command === "s") {
    event.preventDefault();
    go({ view: "search" });
  } else if (command === "f" && view !== "audit") {
    event.preventDefault();
    byId("filter").elements.text.focus();
    byId("filter").elements.text.select();
  } else if (command === "d") byId("download").click();
}

// The token comes after "#", which a browser never sends, and is taken out of the address bar.
if (location.hash.startsWith("#token=")) {
  sessionStorage.setItem("token", decodeURIComponent(location.hash.slice("#token=".length)));
  history.replaceState(null, "", location.pathname + location.search);
}

for (const start of [startColumns, startFiles, startReview, startRuns, startSearch, startSetup, startTable]) start();
startFilter(() => VIEWS[view].enter());
byId("dismiss-error").onclick = () => showError("");
changes.addEventListener("about", onAbout);
changes.addEventListener("rows", onRows);
changes.addEventListener("loaded", () => byId("review").hidden || refreshReview());
changes.addEventListener("file", () => view === "setup" && reporting(enterSetup));
document.addEventListener("keydown", onKey);
addEventListener("hashchange", ({ oldURL }) => {
  // The table's tab leads back to its filter and its place.
  if (view === "table" && oldURL) byId("table-tab").href = new URL(oldURL).hash;
  showView();
});
follow();
