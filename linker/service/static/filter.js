// Which rows are shown, and in what order. The table and the review share it.

import { byId, count, element, fill, fold, keyed } from "./dom.js";
import { note, place } from "./place.js";
import { addedValue, countRows, store } from "./store.js";

const TYPING_MILLISECONDS = 150;
const SHOWS = {
  all: { name: "All", fits: () => true, always: true },
  doubtful: { name: "To review", fits: (row) => row.doubt > 0, always: true },
  linked: { name: "Linked", fits: (row) => row.status === "linked", always: true },
  uncertain: { name: "Uncertain", fits: (row) => row.status === "uncertain" },
  "no match": { name: "No match", fits: (row) => row.status === "no match" },
  failed: { name: "Failed", fits: (row) => row.status === "failed" },
  judged: { name: "Judged", fits: (row) => row.done },
  changed: { name: "Changed", fits: (row) => row.source in (store.table.effect?.rows ?? {}) },
};
const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });
const searchTexts = new WeakMap();

export function filter() {
  const { view, show, confidence = "", text = "", sort, down = "" } = place();
  const usual = view === "review" ? { show: "doubtful", sort: "doubt" } : { show: "all", sort: "number" };
  return { show: Object.hasOwn(SHOWS, show) ? show : usual.show, confidence, text, sort: sort ?? usual.sort, down };
}

function sortValue(row, sort) {
  const [kind, at] = sort.split(" ");
  if (kind === "cell") return row.cells[at] ?? "";
  if (kind === "added") return addedValue(store.added[at], row);
  return { name: row.label, match: row.target_label, confidence: row.confidence, doubt: -row.doubt }[kind] ?? row.numbers[0] ?? "";
}

function sorted(rows, sort, down) {
  const ranked = rows.map((row) => {
    const value = sortValue(row, sort);
    return { row, text: `${value}`, number: value === "" ? NaN : Number(value) };
  });
  ranked.sort((a, b) => {
    // As in a spreadsheet, empty cells come last either way, and numbers before words.
    if (!a.text || !b.text) return !a.text - !b.text;
    const order = isNaN(a.number) - isNaN(b.number) || (isNaN(a.number) ? collator.compare(a.text, b.text) : a.number - b.number);
    return down ? -order : order;
  });
  return ranked.map(({ row }) => row);
}

function mentions(row, words) {
  if (!searchTexts.has(row)) searchTexts.set(row, fold([row.label, ...row.cells].join(" ")));
  const text = `${searchTexts.get(row)} ${fold(row.target_label)}`;
  return words.every((word) => text.includes(word));
}

export function filteredRows() {
  const { show, confidence, text, sort, down } = filter();
  const [low, high] = (confidence || "0-1").split("-").map(Number);
  const words = fold(text).split(/\s+/).filter(Boolean);
  const number = Number(text.match(/^row (\d+)$/i)?.[1]);
  const fitsText = (row) => (number ? row.numbers.includes(number) : !words.length || mentions(row, words));
  const fits = (row) => SHOWS[show].fits(row) && low <= row.confidence && row.confidence <= high && fitsText(row);
  return sorted([...store.rows.values()].filter(fits), sort, down);
}

export function showFilter() {
  const { show, confidence, text } = filter();
  const rows = [...store.rows.values()];
  const chips = Object.entries(SHOWS).map(([value, { name, fits, always }]) => {
    const number = countRows(rows.filter(fits));
    const radio = keyed(value, Object.assign(element("input", ""), { type: "radio", name: "show", value, checked: value === show }));
    return (always || number > 0 || value === show) && element("label", "chip", radio, `${name} `, element("b", "", count(number)));
  });
  fill(byId("shows"), ...chips);
  const checked = byId("shows").querySelector(":checked").parentElement;
  byId("shows").scrollLeft = checked.offsetLeft - byId("shows").clientWidth / 2;
  const fields = byId("filter").elements;
  fields.confidence.value = confidence;
  if (document.activeElement !== fields.text) fields.text.value = text;
}

export function startFilter(onChange) {
  const form = byId("filter");
  let typing;
  const apply = () => {
    clearTimeout(typing);
    const wanted = Object.fromEntries(new FormData(form));
    // Someone who starts to type a name wants that row, doubtful or not.
    if (wanted.text && !filter().text && wanted.show === "doubtful") wanted.show = "all";
    note({ ...wanted, row: "", top: "" });
    showFilter();
    onChange();
  };
  form.oninput = ({ target }) => {
    clearTimeout(typing);
    if (target.name === "text") typing = setTimeout(apply, TYPING_MILLISECONDS);
    else apply();
  };
  // Enter, or a choice made with the pointer, hands the keyboard back: the next key is a command.
  form.onsubmit = (event) => {
    event.preventDefault();
    apply();
    document.activeElement.blur();
  };
  let pointed = false;
  form.onpointerdown = () => void (pointed = true);
  form.onkeydown = () => void (pointed = false);
  form.onchange = ({ target }) => void (pointed && target.matches("select") && target.blur());
}
