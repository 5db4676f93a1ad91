// Aligned values side by side, and the waterfall of their weights.

import { element } from "./dom.js";

const WORD = /([\p{L}\p{N}]+)/u;
const NUMBER = /^-?[\d.]+$/;
const fold = (word) => word.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function marked(text, other) {
  if (!other) return [text];
  if (NUMBER.test(text) && NUMBER.test(other)) {
    let same = 0;
    while (same < text.length && text[same] === other[same]) same++;
    return [text.slice(0, same), same < text.length && element("mark", "", text.slice(same))];
  }
  const known = new Set(other.split(WORD).map(fold));
  return text.split(WORD).map((piece, at) => (at % 2 && !known.has(fold(piece)) ? element("mark", "", piece) : piece));
}

export function evidenceTable(evidence, ourTitle) {
  // The prior is where the sum starts, and rivals take their share of what it comes to.
  const rank = ([name, , ours]) => (name === "prior" ? 0 : name === "rival candidates" ? 3 : ours ? 1 : 2);
  const steps = [...evidence].sort((a, b) => rank(a) - rank(b));
  const totals = [0];
  for (const [, weight] of steps) totals.push(totals.at(-1) + weight);
  const low = Math.min(...totals);
  const span = Math.max(...totals) - low || 1;
  const share = (value) => `${(100 * value) / span}%`;

  const rows = steps.map(([name, weight, ours, theirs], at) => {
    const bar = element("i", weight < 0 ? "against" : "for");
    bar.style.left = share(Math.min(totals[at], totals[at + 1]) - low);
    bar.style.width = share(Math.abs(weight));
    const zero = element("u", "");
    zero.style.left = share(-low);
    return element(
      "div",
      ours || theirs ? "step" : "step bare",
      element("span", "faint what", name),
      element("span", "ours", ...marked(ours, theirs)),
      element("span", "theirs", ...marked(theirs, ours)),
      element("span", "fall", zero, bar),
      element("span", "number", `${weight < 0 ? "−" : "+"}${Math.abs(weight).toFixed(1)}`),
    );
  });
  const titles = [["what", "Evidence"], ["ours", ourTitle], ["theirs", "Candidate"], ["fall", "Running total"], ["number", ""]];
  const head = element("div", "step head", ...titles.map(([kind, title]) => element("span", kind, title)));
  return element("div", "evidence", head, ...rows);
}
