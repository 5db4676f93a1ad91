// Reviewing and auditing, one row at a time. Actions run one after another.

import { drawSample, showFigures } from "./audit.js";
import { byId, counted, fill } from "./dom.js";
import { note, place } from "./place.js";
import { endParts, fillQueue, isDone, nextWaiting, placeOf, queue, rowAt, showQueue } from "./queue.js";
import { get, latestOnly, reporting } from "./service.js";
import { sheetParts, titleParts } from "./sheet.js";
import { rowName, store } from "./store.js";
import { judge, lastJudged, withdraw } from "./verdicts.js";

const KEYS = { a: "accept", r: "reject", n: "no-match", u: "undo", j: "skip", k: "back", w: "why", m: "more", escape: "leave-search" };
const VERDICTS = ["accept", "reject", "no-match"];
// How long the target is given before a row is shown without its values, and in each later request.
const FIRST_WAIT_MILLISECONDS = 150;
const LATER_WAIT_MILLISECONDS = 2000;
const PAUSE_MILLISECONDS = 300;
// After a click, the buttons rest for as long as a double tap can take.
const REST_MILLISECONDS = 400;

const view = { chosen: 0, searched: "", searching: "", why: false, more: false };
const nextSheet = latestOnly();
let sheet = null;
// Until the user moves on, Undo means the verdict that brought them here.
let cameByVerdict = false;
let isResting = false;
let unfinishedActions = 0;
let pending = Promise.resolve();

const tell = (message) => (byId("done").textContent = message);
const shownRow = () => sheet && store.rows.get(sheet.source);

// Those of the identical rows that have not been given another verdict than the shown one.
function twins() {
  const row = shownRow();
  const standsAlike = (twin) => twin && (!twin.done || (twin.verdict === row.verdict && twin.target === row.target));
  return row ? sheet.identical.filter((source) => standsAlike(store.rows.get(source))) : [];
}

function rowToUndo() {
  return !cameByVerdict && shownRow()?.judged ? shownRow() : lastJudged(queue.auditing);
}

function show() {
  const row = shownRow();
  byId("review").setAttribute("aria-busy", unfinishedActions > 0 || Boolean(view.searching));
  byId("quality").hidden = !queue.auditing;
  byId("learn").hidden = queue.auditing;
  document.querySelector(".columns").hidden = queue.auditing && !store.table.audit;
  showFigures();
  showQueue(act);
  byId("item").hidden = !row;
  byId("empty").hidden = Boolean(row);
  fill(byId("empty"), ...(row ? [] : endParts(act)));
  fill(byId("title"), ...(row ? titleParts(row, queue.auditing) : []));
  fill(byId("sheet"), ...(row ? sheetParts(sheet, row, { ...view, blind: queue.auditing, width: byId("sheet").clientWidth }, act) : []));

  byId("accept").disabled = byId("reject").disabled = isResting || !sheet?.options[view.chosen];
  byId("no-match").disabled = isResting || !row;
  byId("skip").disabled = !row;
  byId("back").disabled = queue.at === 0;
  const undone = rowToUndo();
  byId("undo").disabled = isResting || !undone;
  byId("undo-text").textContent = undone ? `Undo ${rowName(undone)}` : "Undo";
  byId("identical-label").hidden = !twins().length;
  byId("identical-text").textContent = `Also judge ${counted(twins().length, "identical row")}`;
}

function present(opened, searched = "") {
  sheet = opened;
  Object.assign(view, { searched, searching: "", chosen: Math.max(0, sheet?.options.findIndex((option) => option.same !== false) ?? 0) });
  show();
}

// The target's values are filled in when they come. Meanwhile the row can be judged.
async function complete(signal) {
  while (sheet.pending) {
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MILLISECONDS));
    sheet = await get("row", { source: sheet.source, wait: LATER_WAIT_MILLISECONDS }, signal);
    if (!sheet.pending) show();
  }
  // The service remembers what the target said, so the next row then comes at once.
  const next = rowAt(nextWaiting(queue.at));
  if (next) await get("row", { source: next.source, wait: 0 }, signal);
}

async function open(at) {
  const [row, signal] = [rowAt(at), nextSheet()];
  view.searching = "";
  const opened = row ? await get("row", { source: row.source, wait: sheet?.pending ? 0 : FIRST_WAIT_MILLISECONDS }) : null;
  if (opened?.source !== sheet?.source) {
    byId("identical").checked = true;
    if (!byId("filter").contains(document.activeElement)) scrollTo(0, 0);
  }
  queue.at = at;
  if (!byId("review").hidden) note({ row: row?.source ?? "end" });
  if (document.activeElement !== byId("find")) byId("find").value = "";
  present(opened);
  // Nothing is lost if this fails: the row stays as it is shown.
  if (opened) complete(signal).catch(() => {});
}

function move(at) {
  cameByVerdict = false;
  return open(Math.max(0, Math.min(at, queue.sources.length)));
}

async function search(text) {
  const signal = nextSheet();
  change({ searching: text });
  try {
    present(await get("row", { source: sheet.source, q: text }, signal), text);
  } finally {
    if (!signal.aborted) change({ searching: "" });
  }
}

async function give({ verdict, row, option }) {
  const also = byId("identical").checked ? twins() : [];
  const told = await judge(verdict, row, option, also, queue.auditing);
  const isSettled = isDone(store.rows.get(row.source));
  tell(isSettled ? told : `${told} Accept another candidate, or say that it has no match.`);
  cameByVerdict = true;
  if (verdict === "reject" && view.searched) {
    option.same = false;
    return present(sheet, view.searched);
  }
  await open(isSettled ? nextWaiting(queue.at) : queue.at);
}

async function undo() {
  const row = rowToUndo();
  if (!row) return tell("There is no verdict to undo here. Open the row whose verdict you mean.");
  tell(await withdraw(row));
  await move(placeOf(row.source, queue.at));
}

function change(values) {
  Object.assign(view, values);
  show();
}

function enter(auditing) {
  const { row } = place();
  fillQueue(auditing);
  tell("");
  if (row === "end") return move(queue.sources.length);
  if (store.rows.has(row)) return move(placeOf(row, 0));
  const first = nextWaiting(-1);
  return move(first < queue.sources.length || auditing ? first : 0);
}

async function draw() {
  if (!(await drawSample())) return;
  note({ row: "" });
  await enter(true);
}

async function reopen() {
  const chosen = sheet?.options[view.chosen]?.iri;
  const at = queue.sources.indexOf(sheet?.source);
  await open(at < 0 ? Math.min(queue.at, queue.sources.length) : at);
  const kept = sheet?.options.findIndex(({ iri }) => iri === chosen);
  if (kept > 0) change({ chosen: kept });
}

const ACTIONS = {
  undo,
  enter,
  give,
  go: move,
  skip: () => move(queue.at + 1),
  back: () => move(queue.at - 1),
  draw,
  "leave-search": () => (view.searched || view.searching) && open(queue.at),
  choose: (at) => at < sheet?.options.length && change({ chosen: at }),
  why: () => {
    change({ why: !view.why });
    document.querySelector(".why")?.scrollIntoView({ block: "nearest" });
  },
  more: () => change({ more: !view.more }),
};

function act(action, argument) {
  if (VERDICTS.includes(action)) {
    const option = action === "no-match" ? null : sheet?.options[view.chosen];
    // While an action is under way, the row that would get the verdict has not been seen.
    if (!unfinishedActions && shownRow() && option !== undefined) act("give", { verdict: action, row: shownRow(), option });
    return;
  }
  if (action === "choose" && !unfinishedActions) return ACTIONS.choose(argument);
  byId("review").setAttribute("aria-busy", ++unfinishedActions > 0);
  pending = pending.then(async () => {
    // Nobody asked for the row to be reopened, so that clears no error.
    await (action === "reopen" ? reopen().catch(() => {}) : reporting(() => ACTIONS[action](argument)));
    unfinishedActions -= 1;
    byId("review").setAttribute("aria-busy", unfinishedActions > 0 || Boolean(view.searching));
  });
}

// Whether the key is one of the review's.
export function onReviewKey(key) {
  if (key === "s" && shownRow()) {
    byId("find").focus();
    byId("find").select();
  } else if (key === "i") byId("identical").click();
  else if (key === "l" && !queue.auditing) byId("learn").click();
  else if (/^[1-9]$/.test(key)) act("choose", key - 1);
  else if (Object.hasOwn(KEYS, key)) act(KEYS[key]);
  else return false;
  return true;
}

export const enterReview = (auditing) => act("enter", auditing);

// The rows were loaded anew, so the open one may have other candidates or verdicts.
export function refreshReview() {
  queue.sources = queue.sources.filter((source) => store.rows.has(source));
  if (!view.searched && !view.searching) act("reopen");
}

function onClickOnce(action, { detail }) {
  if (detail > 1) return;
  act(action);
  // A key press has no detail.
  if (!detail) return;
  isResting = true;
  show();
  setTimeout(() => {
    isResting = false;
    show();
  }, REST_MILLISECONDS);
}

export function startReview() {
  for (const action of [...VERDICTS, "undo"]) byId(action).onclick = (event) => onClickOnce(action, event);
  for (const action of ["back", "skip", "draw"]) byId(action).onclick = () => act(action);
  byId("find-form").onsubmit = (event) => {
    event.preventDefault();
    reporting(() => search(byId("find").value.trim() || sheet.label));
    // The next key is a command again.
    document.activeElement.blur();
  };
  addEventListener("resize", () => byId("review").hidden || show());
}
