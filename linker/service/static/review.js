// Reviewing and auditing. Actions run one after another, so that a quick hand loses no decision.

import { byId, counted, fill } from "./dom.js";
import { get, post, reporting } from "./service.js";
import { sheetParts, titleParts } from "./sheet.js";
import { showList, showProgress, showQuality } from "./standing.js";

const KEYS = { a: "accept", r: "reject", n: "no-match", u: "undo", j: "skip", k: "back", w: "why", m: "more", l: "learn", escape: "leave-search" };
const VERDICTS = ["accept", "reject", "no-match"];
// After a wait this long, a verdict would be of a row that nobody has seen.
const WAIT_MILLISECONDS = 400;
const TYPING_MILLISECONDS = 250;

const list = { rows: [], total: 0, at: 0 };
const view = { chosen: 0, searched: "", why: false, more: false, blind: false };
// Each judgement made here, with the identical rows that it covered.
const history = [];
let standing = null;
let sheet = null;
let unfinishedActions = 0;
let pending = Promise.resolve();

const tell = (message) => (byId("done").textContent = message);
const isOpen = (option) => option.same !== false;

function isDone(row) {
  return view.blind ? !standing.audit?.waiting.some(({ source }) => source === row.source) : row.done;
}

function filter() {
  if (view.blind) return { show: "audit" };
  const { show, confidence, text } = Object.fromEntries(new FormData(byId("filter")));
  const [low, high] = confidence.split("-");
  return { show, low, high, text };
}

function emptyMessage() {
  if (view.blind) return "The whole sample is judged. The figures above are final.";
  const { show, low, high, text } = filter();
  if (show === "doubtful" && high - low === 1 && !text) {
    return "Nothing is left in doubt. Download the result, audit the links, or choose other rows under “Show”.";
  }
  return list.rows.length ? "That was the last of these rows." : "No row fits this filter.";
}

function show() {
  if (!standing) return;
  const unsampled = view.blind && !standing.audit;
  showProgress(standing, view.blind);
  showQuality(standing.audit);
  showList(list, isDone, view.blind, act);
  byId("quality").hidden = !view.blind;
  byId("filter").hidden = view.blind;
  document.querySelector(".columns").hidden = unsampled;
  byId("item").hidden = !sheet;
  Object.assign(byId("empty"), { hidden: Boolean(sheet), textContent: emptyMessage() });
  fill(byId("title"), ...(sheet ? titleParts(sheet, view.blind) : []));
  fill(byId("sheet"), ...(sheet ? sheetParts(sheet, { ...view, width: byId("sheet").clientWidth }, act) : []));

  const option = sheet?.options[view.chosen];
  byId("accept").disabled = byId("reject").disabled = !option;
  byId("no-match").disabled = byId("skip").disabled = !sheet;
  byId("back").disabled = list.at === 0;
  byId("undo").disabled = byId("learn").disabled = !standing.latest;
  byId("identical-label").hidden = !sheet?.identical.length;
  byId("identical-text").textContent = `Also judge ${counted(sheet?.identical.length ?? 0, "identical row")}`;
}

async function open(at, searched = "") {
  const row = list.rows[at];
  const opened = row ? await get("row", { source: row.source, q: searched }) : null;
  if (opened?.source !== sheet?.source) {
    byId("identical").checked = true;
    scrollTo(0, 0);
  }
  list.at = at;
  sheet = opened;
  Object.assign(view, { searched, chosen: Math.max(0, sheet?.options.findIndex(isOpen) ?? 0) });
  if (!searched && document.activeElement !== byId("find")) byId("find").value = "";
  show();
  // The service remembers what the target said, so the next row then comes at once.
  const next = list.rows[at + 1];
  if (next && !searched) get("row", { source: next.source }).catch(() => {});
}

async function reload() {
  standing = await get("rows", filter());
  Object.assign(list, { rows: standing.rows, total: standing.total });
  const first = list.rows.findIndex((row) => !isDone(row));
  await open(first < 0 && view.blind ? list.rows.length : Math.max(first, 0));
}

// To the next row that waits for a verdict, and at the end to those that were skipped.
async function advance() {
  const waiting = list.rows.map((row, at) => at).filter((at) => at !== list.at && !isDone(list.rows[at]));
  if (!waiting.length && list.total > list.rows.length) return reload();
  await open(waiting.find((at) => at > list.at) ?? waiting[0] ?? list.rows.length);
}

async function send(decision) {
  standing = await post("judge", decision);
  const changed = new Map(standing.rows.map((row) => [row.source, row]));
  list.rows = list.rows.map((row) => changed.get(row.source) ?? row);
  return changed.get(decision.source);
}

async function judge(verdict) {
  const option = verdict === "no-match" ? null : sheet?.options[view.chosen];
  if (!sheet || option === undefined) return;
  const also = byId("identical").checked ? sheet.identical : [];
  const row = await send({ verdict, source: sheet.source, target: option?.iri, also });
  history.push({ source: sheet.source, also });
  const what = { accept: `Accepted “${option?.label}”`, reject: `Rejected “${option?.label}”`, "no-match": "No match" }[verdict];
  const others = also.length ? ` and ${counted(also.length, "identical row")}` : "";
  const message = `${what} for “${row.label}”${others}.`;
  const stays = verdict === "reject" && (view.searched || !isDone(row));
  await (stays ? open(list.at, view.searched) : advance());
  tell(message);
}

async function undo() {
  const last = history.pop() ?? standing.latest;
  if (!last) return;
  const row = await send({ verdict: "undo", source: last.source, also: last.also });
  let at = list.rows.findIndex(({ source }) => source === row.source);
  if (at < 0) {
    at = Math.min(list.at, list.rows.length);
    list.rows.splice(at, 0, row);
    list.total += 1;
  }
  await open(at);
  tell(`Undid the judgement of “${row.label}”.`);
}

async function learn() {
  if (view.blind) return;
  if (!standing.latest) return tell("Judge a few rows first.");
  tell("Learning from your judgements. This takes as long as the first run.");
  const effect = await post("learn", {}).finally(() => tell(""));
  await reload();
  const unsettled = effect.unsettled ? `, and put ${counted(effect.unsettled, "row")} in doubt` : "";
  tell(`Learning settled ${counted(effect.settled, "row")}${unsettled}. It added ${counted(effect.links_added, "link")} and removed ${effect.links_removed}.`);
}

async function draw() {
  const unfinished = standing.audit?.waiting.length;
  if (unfinished && !confirm("This sample is not finished. Draw another? Your judgements stay.")) return;
  byId("draw").blur();
  await post("audit", { new: true });
  await reload();
}

function change(values) {
  Object.assign(view, values);
  show();
}

const ACTIONS = {
  accept: () => judge("accept"),
  reject: () => judge("reject"),
  "no-match": () => judge("no-match"),
  undo,
  learn,
  draw,
  reload,
  go: (at) => open(at),
  skip: () => open(Math.min(list.at + 1, list.rows.length)),
  back: () => open(Math.max(list.at - 1, 0)),
  search: (text) => sheet && open(list.at, text || sheet.label),
  "leave-search": () => view.searched && open(list.at),
  choose: (at) => at < sheet?.options.length && change({ chosen: at }),
  why: () => {
    change({ why: !view.why });
    document.querySelector(".why")?.scrollIntoView({ block: "nearest" });
  },
  more: () => change({ more: !view.more }),
  enter: (blind) => {
    view.blind = blind;
    tell("");
    return reload();
  },
};

function act(action, argument) {
  const busy = byId("review").classList;
  if (busy.contains("waiting") && [...VERDICTS, "learn"].includes(action)) return;
  byId("review").setAttribute("aria-busy", ++unfinishedActions > 0);
  pending = pending.then(async () => {
    const timer = setTimeout(() => busy.add("waiting"), WAIT_MILLISECONDS);
    await reporting(() => ACTIONS[action](argument));
    clearTimeout(timer);
    busy.remove("waiting");
    byId("review").setAttribute("aria-busy", --unfinishedActions > 0);
  });
}

function onKey(event) {
  if (byId("review").hidden || byId("downloads").open || event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
  const key = event.key.toLowerCase();
  if (event.target.matches("input[type=search], select")) {
    if (key === "escape") event.target.blur();
    return;
  }
  const field = { s: byId("find"), "/": byId("find"), f: byId("filter").elements.text }[key];
  if (field) {
    event.preventDefault();
    field.focus();
    field.select();
  } else if (key === "i") byId("identical").click();
  else if (key === "d") byId("download").click();
  else if (/^[1-9]$/.test(key)) act("choose", key - 1);
  else if (Object.hasOwn(KEYS, key)) act(KEYS[key]);
}

export function enterReview(auditing) {
  act("enter", auditing);
}

export function startReview() {
  for (const action of [...VERDICTS, "back", "skip", "undo", "learn", "draw"]) byId(action).onclick = () => act(action);
  // Each form hands the keyboard back, so that the next key is a command.
  byId("find-form").onsubmit = (event) => {
    event.preventDefault();
    act("search", byId("find").value.trim());
    document.activeElement.blur();
  };
  let typing;
  byId("filter").onsubmit = (event) => {
    event.preventDefault();
    clearTimeout(typing);
    act("reload");
    document.activeElement.blur();
  };
  byId("filter").oninput = (event) => {
    // Someone who types a name wants that row, doubtful or not.
    const { show, text } = byId("filter").elements;
    if (event.target === text && show.value === "doubtful") show.value = "all";
    clearTimeout(typing);
    typing = setTimeout(() => act("reload"), event.target === text ? TYPING_MILLISECONDS : 0);
  };
  // Arrow keys change a list of choices too, and then it must keep the focus.
  let pointed = false;
  byId("filter").addEventListener("pointerdown", () => (pointed = true));
  byId("filter").addEventListener("keydown", () => (pointed = false));
  byId("filter").addEventListener("change", (event) => pointed && event.target.matches("select") && event.target.blur());
  document.addEventListener("keydown", onKey);
  addEventListener("resize", show);
}
