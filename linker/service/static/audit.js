// The audit's figures, and the drawing of its sample.

import { ask, byId, counted, day, element, fill } from "./dom.js";
import { post } from "./service.js";
import { loadRows, store } from "./store.js";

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

function earlierLine({ replaced, judged, precision, missed }) {
  const measured = (estimate) => (estimate ? `${share(estimate.value)} (${share(estimate.low)} to ${share(estimate.high)})` : "not measured");
  return element("p", "faint earlier", `Earlier sample, until ${day(replaced)}: ${counted(judged, "row")} judged, precision ${measured(precision)}, missed ${measured(missed)}.`);
}

export function showFigures() {
  const { audit, earlier_audits: earlier } = store.table;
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
    ...earlier.filter(({ judged }) => judged).reverse().map(earlierLine),
  );
}

// Whether a sample was drawn.
export async function drawSample() {
  const { audit } = store.table;
  const content = [
    audit?.waiting.length > 0 && `This one still has ${counted(audit.waiting.length, "row")} without a verdict.`,
    "Its figures so far are kept, and so are your verdicts. The new sample has other rows, as far as there are any.",
  ];
  if (audit && !(await ask("Draw a new sample?", content, [["yes", "Draw it", "primary"]]))) return false;
  await post("audit", { new: true });
  await loadRows();
  return true;
}
