// How far the review has come, the list of rows, and the audit's figures.

import { button, byId, count, counted, element, fill, keyed, percent } from "./dom.js";

const LISTED = 12;
const LISTED_BEFORE = 3;

export function showProgress({ progress, counts, audit }, auditing) {
  const { done, left } = auditing ? { done: (audit?.size ?? 0) - (audit?.waiting.length ?? 0), left: audit?.waiting.length ?? 0 } : progress;
  byId("progress-text").textContent = `${count(done)} done, ${count(left)} left`;
  Object.assign(byId("progress"), { max: done + left || 1, value: left ? done : done || 1 });
  const present = Object.entries(counts).filter(([status, number]) => number || status !== "failed");
  byId("counts").textContent = present.map(([status, number]) => `${count(number)} ${status}`).join(" · ");
  byId("standing").hidden = auditing && !audit;
  byId("learn").hidden = auditing;
}

export function showList({ rows, total, at }, isDone, blind, act) {
  const first = Math.max(0, Math.min(at - LISTED_BEFORE, rows.length - LISTED));
  const entries = rows.slice(first, first + LISTED).map((row, offset) => {
    const place = first + offset;
    const note = isDone(row) ? "✓ done" : !blind && (row.confidence ? percent(row.confidence) : row.status);
    const entry = button("", () => act("go", place), element("span", "", row.label), element("span", "faint", note));
    if (place === at) entry.setAttribute("aria-current", "true");
    return element("li", "", keyed(`row ${place}`, entry));
  });
  fill(byId("queue"), ...entries);
  byId("listed").textContent = at < rows.length ? `Row ${count(at + 1)} of ${count(total)}` : counted(total, "row");
}

function share(value) {
  if (value > 0.999 && value < 1) return "over 99.9%";
  if (value > 0 && value < 0.001) return "under 0.1%";
  return `${Number((100 * value).toFixed(1))}%`;
}

function figure(name, meaning, measured, believed) {
  const exact = measured && measured.low === measured.high;
  return element(
    "div",
    "",
    element("h2", "", `${name}: ${measured ? share(measured.value) : "not measured yet"}`),
    measured && !exact && element("p", "", `95% interval: ${share(measured.low)} to ${share(measured.high)}`),
    element("p", "faint", meaning, believed !== null && ` The model's own belief: ${share(believed)}.`),
  );
}

export function showQuality(audit) {
  byId("draw").textContent = audit ? "Draw a new sample" : "Draw a sample";
  byId("draw").className = audit ? "" : "primary";
  if (!audit) {
    const offer = "Judge a random sample of up to 100 rows, linked and not, to learn how many links are right and how many were missed. The model's opinion is hidden meanwhile.";
    return fill(byId("figures"), element("div", "", element("h2", "", "How good are the links?"), element("p", "", offer)));
  }
  fill(
    byId("figures"),
    figure("Precision", "The share of links that are right.", audit.precision, audit.belief.precision),
    figure("Missed", "The share of matches left unlinked.", audit.missed, audit.belief.missed),
    audit.outdated && element("p", "notice", "The links have been made again since this sample was drawn. It tells of the earlier ones."),
  );
}
