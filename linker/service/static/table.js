// Every row with its link. Only those in sight are in the document, so a long table stays quick.

import { ask, button, byId, count, counted, element, fill, keyed, percent } from "./dom.js";
import { filter, filteredRows } from "./filter.js";
import { hashOf, note, place } from "./place.js";
import { notify } from "./notices.js";
import { reporting } from "./service.js";
import { addedValue, countRows, sendVerdicts, store } from "./store.js";

// As in table.css.
const ROW_PIXELS = 48;
const SPARE_ROWS = 10;
const NOTING_MILLISECONDS = 150;
const NAMED_EXAMPLES = 3;

let rows = [];
// One for each line of the file, of which equal ones share a row.
let lines = [];
let cellPlaces = [];

export function statusBadge({ status, verdict, doubt }) {
  if (verdict) return element("span", `badge ${verdict === "accepted" ? "linked" : "faint"} solid`, verdict === "no match" ? "has none" : verdict);
  const tone = doubt ? "uncertain" : status.replace("no match", "faint");
  return element("span", `badge ${tone}`, doubt && status === "linked" ? "linked?" : status);
}

function headingCell(sort, text, className) {
  const now = filter();
  const resort = () => {
    note({ sort, down: now.sort === sort && !now.down ? "1" : "", top: "" });
    enterTable();
  };
  const cell = element("th", className, keyed(`sort ${sort}`, Object.assign(button("", resort, text), { title: text })));
  if (now.sort === sort) cell.setAttribute("aria-sort", now.down ? "descending" : "ascending");
  return Object.assign(cell, { scope: "col" });
}

function textCell(className, text, ...below) {
  return Object.assign(element("td", className, element("div", "", text), ...below), { title: text });
}

function rowElement({ row, number }, at) {
  const remark = store.table.effect?.rows[row.source];
  const below = (filter().show === "changed" ? remark : row.why || remark) ?? "";
  const opener = Object.assign(element("a", "", row.label || "(no name)"), { href: hashOf({ ...filter(), view: "review", row: row.source }) });
  const match = textCell(row.status === "linked" ? "match" : `match unlinked ${row.verdict === "rejected" ? "struck" : ""}`, row.target_label, below && element("div", "faint", below));
  match.title = `${row.target_label}\n${below}`.trim();
  const line = element(
    "tr",
    row.doubt ? "doubtful" : "",
    element("td", "number faint", `${number ?? "–"}`),
    element("td", "name", element("div", "", keyed(`row ${at}`, opener)), row.edited && element("div", "faint", "Edited since it was linked")),
    match,
    element("td", "status", statusBadge(row), !row.verdict && row.target && element("span", "faint", percent(row.confidence))),
    ...store.added.map((column) => textCell("added", addedValue(column, row))),
    ...cellPlaces.map((cell) => textCell("", row.cells[cell])),
  );
  line.setAttribute("aria-rowindex", at + 2);
  line.onclick = ({ target }) => void (target !== opener && !getSelection().toString() && opener.click());
  return line;
}

function spacer(rowCount) {
  const line = element("tr", "spacer");
  line.style.height = `${rowCount * ROW_PIXELS}px`;
  line.setAttribute("aria-hidden", "true");
  return line;
}

function drawRowsInSight(top = byId("scroller").scrollTop) {
  const inSight = Math.ceil(byId("scroller").clientHeight / ROW_PIXELS);
  const first = Math.max(0, Math.min(Math.floor(top / ROW_PIXELS), lines.length - inSight) - SPARE_ROWS);
  const drawn = lines.slice(first, first + inSight + 2 * SPARE_ROWS).map((line, offset) => rowElement(line, first + offset));
  fill(byId("grid").tBodies[0], spacer(first), ...drawn, spacer(lines.length - first - drawn.length));
}

const isAcceptable = (row) => !row.done && row.target && row.status !== "no match";

export function showTable() {
  const all = [...store.rows.values()];
  rows = filteredRows();
  lines = rows.flatMap((row) => (row.numbers.length ? row.numbers : [null]).map((number) => ({ row, number })));
  const { sort, down } = filter();
  if (sort === "number") lines.sort((a, b) => (down ? -1 : 1) * (a.number - b.number));

  // The column that names the rows is shown once, in front.
  const { columns } = store.table;
  const named = columns.findIndex((_, at) => all.filter((row) => row.cells[at] === row.label).length > 0.9 * all.length);
  cellPlaces = columns.map((_, at) => at).filter((at) => at !== named);
  fill(
    byId("grid").tHead,
    element(
      "tr",
      "",
      headingCell("number", "Row", "number"),
      headingCell("name", columns[named] ?? "Name", "name"),
      headingCell("match", "Match", "match"),
      headingCell("confidence", "Confidence", "status"),
      ...store.added.map(({ name }, at) => headingCell(`added ${at}`, name, "added")),
      ...cellPlaces.map((at) => headingCell(`cell ${at}`, columns[at], "")),
    ),
  );
  byId("grid").setAttribute("aria-rowcount", lines.length + 1);
  byId("no-rows").hidden = lines.length > 0;
  const total = countRows(all);
  byId("shown").textContent = lines.length < total ? `${count(lines.length)} of ${counted(total, "row")}` : counted(total, "row");
  byId("accept-all").disabled = !rows.some(isAcceptable);
  drawRowsInSight();
}

export function enterTable() {
  const top = ROW_PIXELS * Number(place().top ?? 0);
  showTable();
  drawRowsInSight(top);
  byId("scroller").scrollTop = top;
}

async function undoAll(accepted) {
  const { sources } = await sendVerdicts("verdicts", { undo: accepted });
  notify("accepted", `Undid ${counted(countRows(sources.map((source) => store.rows.get(source))), "verdict")}.`);
}

async function acceptAll() {
  const wanted = rows.filter(isAcceptable);
  const accept = Object.fromEntries(wanted.map((row) => [row.source, row.target]));
  const doubtful = wanted.filter((row) => row.doubt);
  const examples = doubtful.slice(0, NAMED_EXAMPLES).map((row) => `“${row.label}”`).join(", ");
  const others = countRows(rows) - countRows(wanted);
  const content = [
    "Each match becomes your verdict, so no later run changes it, and an audit counts it as right.",
    doubtful.length > 0 && `Among them, linker is in doubt about ${counted(countRows(doubtful), "row")}, such as ${examples}.`,
    others > 0 && `This leaves out ${counted(others, "row")} with no match or with a verdict already.`,
  ];
  if (!(await ask(`Accept the match of ${counted(countRows(wanted), "row")}?`, content, [["yes", "Accept them", "primary"]]))) return;
  notify("accepted", "Accepting…", { busy: true });
  const { sources } = await sendVerdicts("verdicts", { accept }).finally(() => notify("accepted", ""));
  const accepted = sources.map((source) => store.rows.get(source));
  const judged = Object.fromEntries(accepted.map((row) => [row.source, row.judged]));
  notify("accepted", `Accepted ${counted(countRows(accepted), "row")}.`, { actions: { Undo: () => undoAll(judged) } });
}

export function startTable() {
  let noting;
  byId("scroller").onscroll = () => {
    drawRowsInSight();
    clearTimeout(noting);
    noting = setTimeout(() => byId("table").hidden || note({ top: Math.round(byId("scroller").scrollTop / ROW_PIXELS) }), NOTING_MILLISECONDS);
  };
  new ResizeObserver(() => byId("table").hidden || drawRowsInSight()).observe(byId("scroller"));
  byId("accept-all").onclick = () => reporting(acceptAll);
}
