// Starting a run, following it, and saying what came of it.

import { byId, count, counted } from "./dom.js";
import { notify } from "./notices.js";
import { go } from "./place.js";
import { UNREACHABLE, post, reporting } from "./service.js";
import { refresh, store } from "./store.js";

const BUSY_MILLISECONDS = 500;
const IDLE_MILLISECONDS = 3000;
const TITLES = {
  trial: "Trying twenty rows",
  link: "Linking all rows",
  sync: "Bringing the links up to date",
  "new file": "Linking the new version",
  learn: "Learning from your verdicts",
};
// The command's cure for a run that would lose many links. Here a button stands for it.
const FORCE_ADVICE = /[^.]*--force\./;

let timer;

export const isRunning = () => store.about.task?.status === "running";

export async function startRun(task, force = false) {
  await post("run", { task, force });
  await follow();
}

export async function follow() {
  const problem = await refresh().then(() => "", (error) => error.message);
  const text = problem === UNREACHABLE ? "linker does not answer. Your verdicts so far are saved, and this page goes on once it is started again." : problem;
  notify("connection", text, { tone: "bad", lasting: true, id: problem });
  clearTimeout(timer);
  timer = setTimeout(follow, isRunning() ? BUSY_MILLISECONDS : IDLE_MILLISECONDS);
}

function showProgress({ kind, step, started }) {
  const seconds = Math.max(0, Math.round(Date.now() / 1000 - started));
  const units = step.total > 1 ? `, ${count(step.done)} of ${count(step.total)}` : "";
  byId("running-title").textContent = TITLES[kind];
  byId("running-step").textContent = `${step.name}${units} · ${Math.floor(seconds / 60)}:${`${seconds % 60}`.padStart(2, "0")}`;
  if (step.done) Object.assign(byId("running-progress"), { max: step.total, value: step.done });
  else byId("running-progress").removeAttribute("value");
}

function effectInWords({ rows, settled, unsettled, links_added: added, links_removed: removed, rows_removed: gone }) {
  const changed = Object.keys(rows).length;
  const parts = [
    added && `${counted(added, "link")} added`,
    removed && `${counted(removed, "link")} removed`,
    settled && `${count(settled)} no longer in doubt`,
    unsettled && `${count(unsettled)} newly in doubt`,
  ].filter(Boolean);
  const details = parts.length ? `: ${parts.join(", ")}` : "";
  return `${changed ? counted(changed, "row") : "No row"} changed${details}.${gone ? ` ${counted(gone, "row")} left the file.` : ""}`;
}

function showEnding({ kind, status, error, warnings, started, result }) {
  const id = `${started}`;
  if (status === "failed") {
    const actions = FORCE_ADVICE.test(error) ? { "Go on anyway": () => startRun(kind, true) } : { "Try again": () => startRun(kind) };
    notify("run", `${TITLES[kind]} did not work. ${error.replace(FORCE_ADVICE, "")}`, { tone: "bad", actions, id });
  } else if (status === "cancelled") {
    notify("run", `${TITLES[kind]} was cancelled. Nothing was lost.`, { id });
  } else if (status === "done" && result) {
    const actions = Object.keys(result.rows).length ? { "Show them": () => go({ view: "table", show: "changed" }) } : {};
    notify("run", [kind === "learn" ? "Learnt from your verdicts." : "The links are up to date.", effectInWords(result), ...warnings].join(" "), { tone: "good", actions, id });
  } else notify("run", status === "done" ? warnings.join(" ") : "", { tone: "warning", id: status === "done" ? id : "" });
}

// What the rows say needs another run.
function showNeeds() {
  const { edits, problem, total, notes } = store.table;
  const rows = [...store.rows.values()];
  const kinds = Object.entries(edits ?? {}).filter(([, number]) => number).map(([kind, number]) => `${counted(number, "row")} ${kind}`);
  const edited = `Your file has been edited since it was linked (${kinds.join(", ")}). The rows are shown as they were, and your verdicts hold.`;
  const failed = rows.filter((row) => row.status === "failed").length;
  const needs = {
    edits: [edits && edited, { "Bring the links up to date": () => startRun("sync") }],
    failed: [failed && `${counted(failed, "row")} could not be looked up.`, { "Try again": () => startRun("sync") }],
    unreadable: [problem && `${problem} The rows are shown as they were linked, and your verdicts hold.`],
    long: [total > rows.length && `Of ${counted(total, "row")}, the page shows the ${count(rows.length)} most doubtful. A download has them all.`],
    unlinked: [rows.every((row) => row.status === "no match" && !row.done) && notes.join(" ")],
  };
  for (const [topic, [text, actions]] of Object.entries(needs)) {
    const isDue = text && !isRunning();
    notify(topic, isDue ? text : "", { tone: "warning", actions, lasting: Boolean(actions), id: isDue ? text : "" });
  }
}

export function showRun() {
  const { task } = store.about;
  byId("running").hidden = !isRunning();
  if (isRunning()) showProgress(task);
  if (task) showEnding(task);
  if (store.table) showNeeds();
  const hasVerdicts = [...store.rows.values()].some((row) => row.judged);
  for (const learn of document.querySelectorAll(".learn")) learn.disabled = isRunning() || !hasVerdicts;
  byId("new-version").disabled = isRunning();
}

export function startRuns() {
  byId("cancel").onclick = () => reporting(() => post("cancel").then(follow));
  for (const learn of document.querySelectorAll(".learn")) learn.onclick = () => reporting(() => startRun("learn"));
  document.addEventListener("visibilitychange", () => document.hidden || follow());
}
