// The values of the linked columns. A verdict on one holds for every cell of its column that has it.

import { address, button, byId, choice, counted, element, fill, fold, isMadeUp, keyed, percent } from "./dom.js";
import { evidenceTable } from "./evidence.js";
import { note, place } from "./place.js";
import { get, post, reporting } from "./service.js";

const PAGE = 50;
const PLAUSIBLE = 0.05;

let values = [];
let shown = PAGE;
// What a search has found, by the value's IRI.
const searched = new Map();

async function judge({ source, label }, verdict, target) {
  const answer = await post("cells", { source, verdict, target });
  // A value keeps its place, so that the next click hits what it was aimed at.
  const places = new Map(values.map((value, at) => [value.outcome.source, at]));
  values = answer.sort((a, b) => (places.get(a.outcome.source) ?? 0) - (places.get(b.outcome.source) ?? 0));
  searched.delete(source);
  byId("cell-done").textContent = `${verdict === "undo" ? "Undone" : "Saved"}: “${label}”.`;
  showCells();
}

function action(outcome, text, verdict, candidate) {
  const node = button("", () => reporting(() => judge(outcome, verdict, candidate?.iri)), text);
  node.setAttribute("aria-label", candidate ? `${text} ${candidate.label} for ${outcome.label}` : `${text}: ${outcome.label}`);
  return keyed(`${outcome.source} ${verdict} ${candidate?.iri}`, node);
}

function candidateLine(outcome, candidate, isHit) {
  const isLinked = outcome.matches.includes(candidate);
  const isAccepted = isLinked && candidate.found_by === "judgement";
  const figure = isAccepted ? element("span", "badge solid linked", "accepted") : !isHit && element("span", isLinked ? "linked" : "faint", percent(candidate.confidence));
  return element(
    "div",
    "candidate",
    element(
      "div",
      "",
      element("b", "", candidate.label),
      " ",
      figure,
      isHit && element("div", "faint", candidate.description),
      !isMadeUp(candidate.iri) && address(candidate.iri),
      !isHit && candidate.evidence.length > 0 && element("details", "", element("summary", "", "Why?"), evidenceTable(candidate)),
    ),
    element("div", "actions", !isAccepted && action(outcome, "Accept", "accept", candidate), !isHit && action(outcome, "Reject", "reject", candidate)),
  );
}

function searchForm(outcome) {
  const input = keyed(`${outcome.source} search`, Object.assign(element("input", ""), { type: "search", placeholder: "Another name, or an IRI" }));
  input.setAttribute("aria-label", `Search for what ${outcome.label} means`);
  const form = element("form", "search", input, element("button", "", "Search"));
  form.onsubmit = (event) => {
    event.preventDefault();
    reporting(async () => {
      searched.set(outcome.source, await get("cells/search", { q: input.value.trim() || outcome.label }));
      showCells();
    });
  };
  return form;
}

function valueCard({ outcome, rows, judged }) {
  const candidates = [...outcome.matches, ...outcome.others.filter((each) => each.confidence > PLAUSIBLE)];
  const hits = searched.get(outcome.source);
  return element(
    "article",
    "card hit",
    element("h2", "", element("span", "", outcome.label), element("span", `badge ${outcome.status}`, outcome.status), element("span", "faint", counted(rows, "row"))),
    outcome.reason && element("p", "faint", outcome.reason),
    ...candidates.map((each) => candidateLine(outcome, each, false)),
    searchForm(outcome),
    ...(hits ?? []).map((each) => candidateLine(outcome, each, true)),
    hits?.length === 0 && element("p", "faint", "Nothing was found."),
    element("div", "actions", action(outcome, "No match", "no-match"), judged && action(outcome, "Undo", "undo")),
  );
}

function showCells() {
  const columns = [...new Set(values.map((value) => value.column))];
  const column = columns.includes(place().column) ? place().column : columns[0];
  const text = fold(byId("cell-filter").value.trim());
  const fitting = values.filter((value) => value.column === column && fold(value.outcome.label).includes(text));
  const choose = (name) => {
    note({ column: name });
    shown = PAGE;
    showCells();
  };
  const more = () => {
    shown += PAGE;
    showCells();
  };
  fill(byId("cell-column"), choice("Column", columns.map((name) => [name, name]), column, choose));
  fill(
    byId("cell-values"),
    ...fitting.slice(0, shown).map(valueCard),
    !fitting.length && element("p", "card hit", "No value fits this filter."),
    fitting.length > shown && keyed("more", button("hit", more, `Show more of the ${counted(fitting.length, "value")}`)),
  );
}

export async function enterCells() {
  values = await get("cells");
  byId("cell-filter").oninput = showCells;
  showCells();
}
