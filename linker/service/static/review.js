// The review queue. Keys are handled one after another, so that a quick hand loses no decision.

import { address, ask, byId, element, percent, reporting } from "./dom.js";
import { evidenceTable } from "./evidence.js";

const KEYS = { a: "accept", r: "reject", n: "no-match", u: "undo", j: "skip", k: "back" };
const PAST = { accept: "Accepted", reject: "Rejected", "no-match": "No match for", undo: "Undid the judgement of" };

let items = [];
let skipped = 0;
let chosen = 0;
let latest = null;
let pending = Promise.resolve();

function candidates({ outcome, judgements }) {
  const rejected = new Set(judgements.filter((each) => !each.same).map((each) => each.target));
  return [...outcome.matches, ...outcome.others].filter((each) => !rejected.has(each.iri));
}

async function load(first) {
  const standing = await ask(`queue?skip=${skipped}`);
  if (!standing.items.length && skipped) {
    skipped = 0;
    return load(first);
  }
  const others = standing.items.filter((each) => each.outcome.source !== first?.outcome.source);
  items = first ? [first, ...others] : others;
  latest = standing.latest;
  chosen = 0;
  const counts = Object.entries(standing.counts).map(([status, count]) => `${count.toLocaleString("en")} ${status}`);
  byId("counts").textContent = `${counts.join(" · ")}. The closest calls come first.`;
  show();
}

function show() {
  const [item] = items;
  const options = item ? candidates(item) : [];
  byId("item").replaceChildren(item ? card(item.outcome, options) : element("p", "card", "Nothing is left to review."));
  byId("queue").replaceChildren(
    ...items.slice(0, 12).map(({ outcome }, at) => {
      const best = outcome.matches[0] ?? outcome.others[0];
      const entry = element("button", at ? "" : "current", element("span", "", outcome.label), element("span", "faint", best && percent(best.confidence)));
      entry.onclick = () => act("jump", at);
      return element("li", "", entry);
    }),
  );
  byId("queue").hidden = !item;
  byId("accept").disabled = byId("reject").disabled = !options.length;
  byId("no-match").disabled = byId("skip").disabled = !item;
  byId("undo").disabled = !latest;
}

function card(outcome, options) {
  const tabs = options.map((each, at) => {
    const tab = element("button", at === chosen ? "option current" : "option", element("kbd", "", `${at + 1}`), element("span", "", each.label), element("b", "", percent(each.confidence)));
    tab.setAttribute("aria-pressed", at === chosen);
    tab.onclick = () => act("choose", at);
    return tab;
  });
  const option = options[chosen];
  const status = element("span", `badge ${outcome.status.replace(" ", "-")}`, outcome.status);
  return element(
    "article",
    "card",
    element(
      "div",
      "sides",
      element("div", "", element("p", "faint", "Source ", status), element("h2", "", outcome.label), address(outcome.source)),
      option && element("div", "", element("p", "faint", `Candidate, found by ${option.found_by}`), element("h2", "", option.label), address(option.iri)),
    ),
    element("div", "options", ...tabs),
    option && evidenceTable(option.evidence, "Source"),
  );
}

async function perform(action, at) {
  const [item] = items;
  if (action === "choose") {
    if (item && at < candidates(item).length) chosen = at;
    return show();
  }
  if (action in PAST) return decide(action, item);
  skipped = Math.max(0, skipped + { skip: 1, back: -1, jump: at }[action]);
  return load();
}

async function decide(verdict, item) {
  const source = verdict === "undo" ? latest?.source : item?.outcome.source;
  const needsTarget = verdict === "accept" || verdict === "reject";
  const target = needsTarget && item ? candidates(item)[chosen]?.iri : null;
  if (!source || (needsTarget && !target)) return;
  const { item: after } = await ask("judge", { verdict, source, target });
  const stays = verdict === "undo" || (verdict === "reject" && candidates(after).length);
  await load(stays ? after : undefined);
  byId("done").textContent = `${PAST[verdict]}${target ? " a candidate for" : ""} “${after.outcome.label}”.`;
}

function act(action, at) {
  pending = pending.then(() => reporting(() => perform(action, at)));
}

export function startReview() {
  for (const action of ["accept", "reject", "no-match", "skip", "undo"]) byId(action).onclick = () => act(action);
  document.addEventListener("keydown", (event) => {
    if (byId("review").hidden || event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
    const key = event.key.toLowerCase();
    if (Object.hasOwn(KEYS, key)) act(KEYS[key]);
    else if (/^[1-9]$/.test(key)) act("choose", key - 1);
  });
  return load();
}
