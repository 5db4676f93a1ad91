// Giving a verdict and taking it back. Neither waits for the target.

import { counted } from "./dom.js";
import { recall, remember } from "./service.js";
import { loadRows, rowName, sendVerdicts, store } from "./store.js";

const MOST_REMEMBERED = 500;

// This tab's verdicts, so that Undo never reaches for one that was given elsewhere.
const given = () => recall("verdicts") ?? [];

const withOthers = (sources) => (sources.length > 1 ? ` and ${counted(sources.length - 1, "identical row")}` : "");

// These two give a sentence that says what was done.
export async function judge(verdict, row, option, also, auditing) {
  const { sources } = await sendVerdicts("judge", { verdict, source: row.source, target: option?.iri, also });
  const { judged } = store.rows.get(row.source);
  remember("verdicts", [...given().slice(-MOST_REMEMBERED), { source: row.source, judged, auditing }]);
  const what = { accept: `Accepted “${option?.label}”`, reject: `Rejected “${option?.label}”`, "no-match": "No match" }[verdict];
  return `${what} for ${rowName(row)}, “${row.label}”${withOthers(sources)}.`;
}

export async function withdraw(row) {
  const { sources } = await sendVerdicts("judge", { verdict: "withdraw", source: row.source, judged: row.judged }).catch(async (error) => {
    if (error.status === 409) await loadRows();
    throw error;
  });
  return `Undid the verdict on ${rowName(row)}, “${row.label}”${withOthers(sources)}.`;
}

// The row of this tab's latest verdict that still stands.
export function lastJudged(auditing) {
  const last = given().findLast((each) => each.auditing === auditing && store.rows.get(each.source)?.judged === each.judged);
  return last && store.rows.get(last.source);
}
