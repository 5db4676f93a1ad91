// The rows under review: their list, how far it has come, and what is left at its end.

import { button, byId, count, counted, element, fill, keyed, percent } from "./dom.js";
import { filteredRows } from "./filter.js";
import { go } from "./place.js";
import { countRows, store } from "./store.js";

const LISTED = 12;
const LISTED_BEFORE = 3;

// `sources` is fixed when the review is entered, so that a judged row keeps its place.
// Past the last row, `at` is their number.
export const queue = { sources: [], at: 0, auditing: false };

export const rowAt = (at) => store.rows.get(queue.sources[at]);

export function fillQueue(auditing) {
  const sources = auditing ? store.table.sample : filteredRows().map((row) => row.source);
  Object.assign(queue, { sources: sources.filter((source) => store.rows.has(source)), auditing });
}

// Where the row stands. One that the filter hides is put in at `at`.
export function placeOf(source, at) {
  if (!queue.sources.includes(source)) queue.sources.splice(at, 0, source);
  return queue.sources.indexOf(source);
}

export function isDone(row) {
  return queue.auditing ? !store.table.audit?.waiting.some(({ source }) => source === row.source) : row.done;
}

const waitingPlaces = () => [...queue.sources.keys()].filter((at) => rowAt(at) && !isDone(rowAt(at)));

// The next row that waits for a verdict, or else the end, which tells of those that were skipped.
export const nextWaiting = (after) => waitingPlaces().find((at) => at > after) ?? queue.sources.length;

export function showQueue(act) {
  const left = countRows(waitingPlaces().map(rowAt));
  const judged = (queue.auditing ? queue.sources.map((_, at) => rowAt(at)) : [...store.rows.values()]).filter((row) => row && isDone(row));
  const done = countRows(judged);
  byId("progress-text").textContent = `${count(done)} done, ${count(left)} left`;
  Object.assign(byId("progress"), { max: done + left || 1, value: left ? done : done || 1 });

  const first = Math.max(0, Math.min(queue.at - LISTED_BEFORE, queue.sources.length - LISTED));
  const entries = queue.sources.slice(first, first + LISTED).map((source, offset) => {
    const [row, at] = [store.rows.get(source), first + offset];
    const opinion = !queue.auditing && (row.target ? percent(row.confidence) : row.status);
    const entry = button("", () => act("go", at), element("span", "", row.label), element("span", "faint", isDone(row) ? `✓ ${row.verdict || "done"}` : opinion));
    if (at === queue.at) entry.setAttribute("aria-current", "true");
    return element("li", "", keyed(`row ${at}`, entry));
  });
  fill(byId("queue"), ...entries);
}

export function endParts(act) {
  const line = (text, name, onClick) => element("p", "", `${text} `, name && button("quiet", onClick, name));
  const rows = [...store.rows.values()];
  const skipped = waitingPlaces();
  const listed = new Set(queue.sources);
  const elsewhere = queue.auditing ? 0 : countRows(rows.filter((row) => row.doubt && !listed.has(row.source)));
  const failed = countRows(rows.filter((row) => row.status === "failed"));
  const gone = queue.auditing ? store.table.sample.length - listed.size : 0;
  const left = [
    skipped.length > 0 && line(`${counted(countRows(skipped.map(rowAt)), "row")} of this ${queue.auditing ? "sample" : "list"} ${skipped.length > 1 ? "have" : "has"} no verdict yet.`, "Go to the first", () => act("go", skipped[0])),
    elsewhere > 0 && line(`Outside this list, linker is in doubt about ${counted(elsewhere, "row")}.`, "Review them", () => go({ view: "review" })),
    failed > 0 && line(`${counted(failed, "row")} could not be looked up${queue.auditing ? ", and the figures leave them out" : ""}.`, "Show them", () => go({ view: "table", show: "failed" })),
    gone > 0 && line(`The file no longer has ${counted(gone, "row")} of the sample.`),
  ].filter(Boolean);
  if (left.length) return [element("h2", "", queue.sources.length || queue.auditing ? "This is left" : "No row fits this filter"), ...left];
  if (queue.auditing) return [element("h2", "", "The whole sample is judged"), line("The figures above are final.")];
  return [
    element("h2", "", "Nothing is left in doubt"),
    line("Your table is ready.", "Download it", () => byId("download").click()),
    line("How good are the other links?", "Audit a sample", () => go({ view: "audit" })),
  ];
}
