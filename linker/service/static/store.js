// What the page knows of the project. Its events: "about" after each look at the project, "rows" when
// any has changed, "loaded" when all are new, and "file" when another table has been given.

import { get, post } from "./service.js";

export const store = {
  about: {},
  // Each row by its IRI, in the order of the file.
  rows: new Map(),
  // All else that came with the rows: columns, audit, effect, edits and revision.
  table: null,
  // The columns of the target's values. Each has a name, and its values by the target's IRI.
  added: [],
};
export const changes = new EventTarget();

export const announce = (what) => changes.dispatchEvent(new Event(what));
// Rises when a verdict is sent and when it is answered.
let verdictEvents = 0;
let verdictsOnTheirWay = 0;

export async function loadRows() {
  const eventsBefore = verdictEvents;
  const { rows, ...table } = await get("table");
  // These rows may be from before that verdict.
  if (verdictEvents !== eventsBefore) return loadRows();
  store.rows = new Map(rows.map(({ entry, ...written }) => [entry.source, { ...entry, ...written }]));
  store.table = table;
  announce("loaded");
  announce("rows");
}

// Finds out what a run, another tab or an edit of the file has changed.
export async function refresh() {
  const eventsBefore = verdictEvents;
  const about = await get("about");
  const isStale = about.revision !== store.table?.revision && verdictEvents === eventsBefore && !verdictsOnTheirWay;
  if (about.reviews && isStale) await loadRows();
  store.about = about;
  announce("about");
}

export async function sendVerdicts(path, body) {
  verdictEvents += 1;
  verdictsOnTheirWay += 1;
  const answer = await post(path, body).finally(() => {
    verdictEvents += 1;
    verdictsOnTheirWay -= 1;
  });
  for (const entry of answer.rows) Object.assign(store.rows.get(entry.source) ?? {}, entry);
  store.table.audit = answer.audit;
  if (answer.previous === store.table.revision) store.table.revision = answer.revision;
  announce("rows");
  return answer;
}

// Equal rows of the file are linked as one, and counted each.
export const countRows = (rows) => rows.reduce((sum, row) => sum + (row.numbers.length || 1), 0);
export const rowName = (row) => (row.numbers.length ? `row ${row.numbers.join(", ")}` : "a removed row");
export const addedValue = (column, row) => (row.status === "linked" ? `${column?.values[row.target] ?? ""}` : "");
