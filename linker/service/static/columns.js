// Columns of the target's values, added to the table and to its download.

import { ask, byId, element, fill } from "./dom.js";
import { notify } from "./notices.js";
import { get, latestOnly, post, reporting } from "./service.js";
import { announce, store } from "./store.js";

const nextLoad = latestOnly();
// The linked targets whose values have been asked for.
let asked = new Set();
let askedProperties = "";

// It waits for the target, so nothing waits for it.
export async function loadColumns() {
  const targets = [...store.rows.values()].filter((row) => row.status === "linked").map((row) => row.target);
  const properties = store.table.additions.join("\n");
  if (properties === askedProperties && (!properties || targets.every((target) => asked.has(target)))) return;
  [asked, askedProperties] = [new Set(targets), properties];
  const again = () => {
    askedProperties = null;
    return loadColumns();
  };
  try {
    notify("columns", properties && "Fetching the values of the added columns…", { busy: true });
    store.added = await get("columns", {}, nextLoad());
    notify("columns", "");
    announce("rows");
  } catch (error) {
    if (error.name !== "AbortError") notify("columns", `The added columns could not be fetched. ${error.message}`, { tone: "warning", actions: { "Try again": again } });
  }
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
