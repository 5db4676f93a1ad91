// Why a candidate has its confidence: each piece of evidence in words, with a bar for its weight.

import { element } from "./dom.js";

const LIGHTEST_SHOWN = 0.05;
// These say all in their words.
const UNTITLED = new Set(["prior", "rival candidates"]);

function strength(weight) {
  const side = weight < 0 ? "against" : "for";
  if (Math.abs(weight) >= 3) return `strongly ${side}`;
  return Math.abs(weight) >= 1 ? side : `slightly ${side}`;
}

export function evidenceTable({ evidence }) {
  const pieces = evidence
    .map(([name, weight, ours, theirs, column, property, level]) => ({ name, weight, ours, theirs, column, property, level }))
    .filter(({ weight }) => Math.abs(weight) >= LIGHTEST_SHOWN)
    .sort((a, b) => b.weight - a.weight);
  if (!pieces.length) return element("p", "faint", "No evidence was weighed for this candidate.");
  const heaviest = Math.max(...pieces.map(({ weight }) => Math.abs(weight)));

  const rows = pieces.map(({ name, weight, ours, theirs, column, property, level }) => {
    const bar = element("i", weight < 0 ? "against" : "for");
    bar.style.width = `${(50 * Math.abs(weight)) / heaviest}%`;
    const values = [ours, theirs].filter(Boolean).map((text) => `“${text}”`);
    const compared = [...new Set([column, property])].filter(Boolean).join(" beside ");
    const title = [compared || (level && UNTITLED.has(name) ? "" : name), level].filter(Boolean).join(" — ");
    return element(
      "tr",
      "",
      element("td", "", title, element("div", "faint", [...new Set(values)].join(" and "))),
      element("td", "strength", strength(weight)),
      element("td", "bar", bar),
      element("td", "number faint", `${weight < 0 ? "−" : "+"}${Math.abs(weight).toFixed(1)}`),
    );
  });
  return element("table", "evidence", element("tbody", "", ...rows));
}
