// A row beside its candidates: one line for each column, one column for each candidate.

import { address, button, counted, element, fold, isMadeUp, keyed, percent } from "./dom.js";
import { evidenceTable } from "./evidence.js";
import { unusedNotice } from "./search.js";
import { rowName, store } from "./store.js";
import { statusBadge } from "./table.js";

const WORD = /([\p{L}\p{N}]+)/u;
const NUMBER = /^[-+]?[\d.,]+$/;
const SIGNS = { agrees: "✓", similar: "≈", contradicts: "✗" };
const MEANINGS = { agrees: "the same", similar: "differs, but counts in favour", contradicts: "counts against" };
const NAMED_HOLDERS = 3;
const FEW_FACTS = 5;
const CHIP_LETTERS = 20;
const COLUMN_PIXELS = 190;

function lastPart(iri) {
  const part = iri.split(/[/#]/).findLast(Boolean);
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

// Where two texts share words, those that only `text` has are what tells them apart.
function withDifferences(text, other) {
  if (NUMBER.test(text)) return [text];
  const known = new Set(other.split(WORD).map(fold));
  const pieces = text.split(WORD).map((piece, at) => ({ piece, isWord: at % 2 === 1, shared: known.has(fold(piece)) }));
  if (!pieces.some(({ isWord, shared }) => isWord && shared)) return [text];
  return pieces.map(({ piece, isWord, shared }) => (isWord && !shared ? element("mark", "", piece) : piece));
}

function heading(scope, ...children) {
  return Object.assign(element("th", "", ...children), { scope });
}

function sign(mark) {
  const node = element("span", "sign", SIGNS[mark]);
  node.setAttribute("role", "img");
  node.setAttribute("aria-label", MEANINGS[mark]);
  node.title = MEANINGS[mark];
  return node;
}

function badge(option) {
  if (option.same === true) return element("span", "badge linked", "accepted");
  if (option.same === false) return element("span", "badge failed", "rejected");
  return option.linked && element("span", "badge linked", "linked");
}

// Long names that begin alike are told apart by their ends.
function shortLabel({ label }, options) {
  const words = label.split(" ");
  const others = options.map((each) => each.label).filter((each) => each !== label);
  if (label.length <= CHIP_LETTERS || !others.some((each) => each.startsWith(label.slice(0, CHIP_LETTERS)))) return label;
  while (words.length > 1 && words.join(" ").length > CHIP_LETTERS) words.shift();
  return `… ${words.join(" ")}`;
}

function chooser(option, at, view, act, key, label = option.label) {
  const node = button("choice", () => act("choose", at), element("kbd", "", `${at + 1}`), element("span", "", label));
  node.title = option.label;
  node.setAttribute("aria-pressed", at === view.chosen);
  return keyed(`${key} ${at}`, node);
}

function legend() {
  const signs = Object.keys(SIGNS).map((mark) => element("span", "", element("span", mark, element("span", "sign", SIGNS[mark])), MEANINGS[mark]));
  return element("p", "legend faint", ...signs, element("span", "", element("mark", "", "word"), " not in your row"));
}

// Two rows may be one thing, so this only informs.
function holders({ iri }, source) {
  const rows = [...store.rows.values()].filter((row) => row.target === iri && row.status === "linked" && row.source !== source);
  const named = rows.slice(0, NAMED_HOLDERS).map((row) => `${rowName(row)} (${row.label})`);
  return rows.length > 0 && element("p", "faint holders", `Also the match of ${named.join(", ")}${rows.length > NAMED_HOLDERS ? " and more" : ""}`);
}

function optionHead(option, at, view, act) {
  const confidence = view.weighed && option.same === null && element("b", "", percent(option.confidence));
  return heading(
    "col",
    chooser(option, at, view, act, "head"),
    element("p", "about", confidence, badge(option), element("span", "faint", option.kind)),
    element("p", "faint description", option.description),
    !view.blind && holders(option, view.source),
    !isMadeUp(option.iri) && address(option.iri, lastPart(option.iri)),
  );
}

function cellLine(cell, place, shown) {
  const facts = shown.map(({ option }) => option.beside[place]);
  if (!cell.text && facts.every((fact) => !fact.text)) return null;
  const names = [...new Set(facts.map((fact) => fact.name).filter((name) => name && fold(name) !== fold(cell.name)))];
  return element(
    "tr",
    "",
    heading("row", cell.name, element("div", "property", names.join(", "))),
    element("td", "ours", cell.text),
    ...facts.map((fact) => element("td", fact.mark, fact.mark && sign(fact.mark), ...withDifferences(fact.text, fact.mark === "agrees" ? "" : cell.text), fact.note && element("div", "property", fact.note))),
  );
}

// What the candidates have that the row lacks. Values in which they differ come first, then the chosen one's.
function moreLines(shown, chosen) {
  const names = new Set(shown.flatMap(({ option }) => option.more.map((fact) => fact.name)));
  const lines = [...names].map((name) => ({
    name,
    texts: shown.map(({ option }) => option.more.find((fact) => fact.name === name)?.text),
  }));
  const distinct = ({ texts }) => new Set(texts.filter(Boolean)).size;
  const column = shown.findIndex(({ at }) => at === chosen);
  const worth = (line) => 2 * distinct(line) + (line.texts[column] ? 1 : 0);
  return lines
    .sort((a, b) => worth(b) - worth(a))
    .map(({ name, texts }) => element("tr", "more", heading("row", name), element("td", ""), ...texts.map((text) => element("td", "", text))));
}

// As many candidates as fit, with the chosen one among them.
function fitting(options, chosen, width) {
  const room = Math.max(1, Math.floor(width / COLUMN_PIXELS - 1.5));
  const first = chosen - (chosen % room);
  return options.map((option, at) => ({ option, at })).slice(first, first + room);
}

function toggle(action, isOn, act, ...children) {
  const node = keyed(action, button("quiet", () => act(action), ...children));
  node.setAttribute("aria-expanded", isOn);
  return node;
}

export function titleParts(row, blind) {
  return [element("h2", "", row.label), (!blind || row.done) && statusBadge(row), !blind && row.why && element("p", "reason", row.why)];
}

function notices(sheet, row, view, act) {
  const searching = view.searching && element("p", "notice", `Looking for “${view.searching}”… `, keyed("stop", button("quiet", () => act("leave-search"), "Stop")));
  const searched = view.searched && element(
    "p",
    "notice",
    sheet.options.length ? `Found for “${view.searched}”. ` : `Nothing was found for “${view.searched}”. `,
    keyed("leave", button("quiet", () => act("leave-search"), "Back to the candidates ", element("kbd", "", "Esc"))),
  );
  const bare = !view.searched && !sheet.options.length && element("p", "notice", "This row has no candidate. Search for its match, or say that it has none.");
  const edited = row.edited && element("p", "notice", "This row has been edited in your file. It is shown as it was when it was linked.");
  return [searching || searched, unusedNotice(sheet.unused), bare, edited, sheet.warning && element("p", "notice", sheet.warning)];
}

// `view` has: chosen, searched, searching, why, more, blind (an audit hides the model's opinion) and width.
export function sheetParts(sheet, row, given, act) {
  const view = { ...given, source: sheet.source, weighed: !given.blind && !given.searched };
  const shown = fitting(sheet.options, view.chosen, view.width);
  const more = moreLines(shown, view.chosen);
  const columns = shown.map(({ at }) => element("col", at === view.chosen ? "chosen" : ""));
  const table = element(
    "table",
    "records",
    element("colgroup", "", element("col", "names"), element("col", ""), ...columns),
    element("thead", "", element("tr", "", element("td", ""), heading("col", element("p", "yours", row.numbers.length ? `Your ${rowName(row)}` : "Removed from your file")), ...shown.map(({ option, at }) => optionHead(option, at, view, act)))),
    element("tbody", "", ...sheet.cells.map((cell, place) => cellLine(cell, place, shown)), ...(view.more ? more : more.slice(0, FEW_FACTS))),
  );
  const option = sheet.options[view.chosen];
  const explained = option && view.weighed;
  return [
    ...notices(sheet, row, view, act),
    shown.length < sheet.options.length && element("div", "choices", ...sheet.options.map((each, at) => chooser(each, at, view, act, "chip", shortLabel(each, sheet.options)))),
    table,
    element(
      "div",
      "toggles",
      explained && toggle("why", view.why, act, "Why? ", element("kbd", "", "W")),
      more.length > FEW_FACTS && toggle("more", view.more, act, view.more ? "Fewer values " : `${counted(more.length - FEW_FACTS, "more value")} `, element("kbd", "", "M")),
      sheet.options.length > 0 && legend(),
    ),
    sheet.pending && element("p", "faint pending", "The target's other values are on their way. You need not wait for them."),
    explained && view.why && element("div", "why", element("h3", "", option.same === null ? `Why ${option.label} has ${percent(option.confidence)}` : `What linker weighed for ${option.label}`), evidenceTable(option)),
  ];
}
