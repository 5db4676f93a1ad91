// Columns of the target's values, added to the table and to its download.

import { ask, byId, counted, element, fill } from "./dom.js";
import { notify } from "./notices.js";
import { get, latestOnly, post, reporting } from "./service.js";
import { announce, store } from "./store.js";

const nextLoad = latestOnly();
// The linked targets whose values have been asked for.
let asked = new Set();
let askedProperties = "";

const linkedTargets = () => [...store.rows.values()].filter((row) => row.status === "linked").map((row) => row.target);

// It waits for the target, so nothing waits for it.
export async function reloadColumns() {
  const { additions } = store.table;
  [asked, askedProperties] = [new Set(linkedTargets()), additions.join("\n")];
  const warn = (text) => notify("columns", text, { tone: "warning", actions: { "Try again": reloadColumns } });
  try {
    notify("columns", additions.length && "Fetching the values of the added columns…", { busy: true });
    store.added = await get("columns", {}, nextLoad());
    const missing = additions.length - store.added.length;
    warn(missing > 0 && `The target did not give ${counted(missing, "added column")}, so the table and its download are without.`);
    announce("rows");
  } catch (error) {
    if (error.name !== "AbortError") warn(`The added columns could not be fetched. ${error.message}`);
  }
}

// Only if another property or another link has come.
export async function loadColumns() {
  const properties = store.table.additions.join("\n");
  if (properties !== askedProperties || (properties && !linkedTargets().every((target) => asked.has(target)))) await reloadColumns();
}

function checkbox({ iri, name, examples }) {
  const box = Object.assign(element("input", ""), { type: "checkbox", value: iri, checked: store.table.additions.includes(iri) });
  return element("label", "", box, element("span", "", name, element("small", "faint", examples)));
}

async function chooseColumns() {
  const list = element("div", "checks", element("p", "faint", "Asking the target what it knows of your matches…"));
  const known = store.table.additions.map((iri) => ({ iri, name: iri, examples: "" }));
  get("properties").then(
    (found) => fill(list, ...[...known.filter(({ iri }) => !found.some((each) => each.iri === iri)), ...found].map(checkbox)),
    (error) => fill(list, element("p", "failed", error.message), ...known.map(checkbox)),
  );
  if (!(await ask("Add columns from the target", [list], [["yes", "Show these columns", "primary"]])) || !list.querySelector("input")) return;
  const additions = [...list.querySelectorAll(":checked")].map((box) => box.value);
  await post("columns", { additions });
  store.table.additions = additions;
  await loadColumns();
}

export function startColumns() {
  byId("add-column").onclick = () => reporting(chooseColumns);
}
