// From a dropped table to a run: its first rows, the target, linker's guesses and a trial.

import { address, button, byId, choice, count, counted, element, fill, keyed, percent, tableOf } from "./dom.js";
import { onChosen, send } from "./files.js";
import { isRunning, startRun } from "./runs.js";
import { get, post, reporting } from "./service.js";
import { store } from "./store.js";
import { statusBadge } from "./table.js";

const PRESET_NAMES = { dbpedia: "DBpedia", wikidata: "Wikidata", "wikidata-next": "Wikidata, new service" };
// No property's IRI can be this.
const LEFT_OUT = "-";

let setup = null;
// Changes are saved one after another, and a run starts after them all.
let saving = Promise.resolve();

const field = (name, control) => element("label", "field", element("span", "", name), control);
const targetName = (title) => (Object.hasOwn(PRESET_NAMES, title) ? PRESET_NAMES[title] : title);

function choose(changes) {
  const choices = Object.assign(setup.choices, changes);
  saving = saving.then(() => reporting(async () => {
    const { preview } = await post("setup", { choices });
    setup.preview = preview;
  })).then(showSetup);
}

async function useTarget(answer) {
  await saving;
  setup = await answer();
  showSetup();
  await startRun("trial");
}

function showReading({ sheets, has_header: hasHeader, size, columns, rows }) {
  // Another sheet or header has other columns.
  const reread = (changes) => choose({ ...changes, name_columns: [], ignored: [], properties: {} });
  fill(
    byId("reading"),
    element("p", "", `${counted(size, "row")}, ${counted(columns.length, "column")}.`),
    sheets.length > 0 && choice("Sheet", sheets.map((name) => [name, `Sheet “${name}”`]), sheets[0], (sheet) => reread({ sheet })),
    choice("The first row", [["yes", "The first row has the headings"], ["no", "The first row is data"]], hasHeader ? "yes" : "no", (header) => reread({ header })),
  );
  const lines = Object.entries(rows).map(([number, cells]) => [number, ...columns.map((_, at) => cells[at])]);
  fill(byId("first-rows"), tableOf("", ["Row", ...columns], lines));
}

function showTargets({ targets, chosen, target }) {
  if (store.about.reviews) return fill(byId("targets"), element("p", "", targetName(store.about.target)));
  const option = (text, isChosen, onClick) => {
    const node = keyed(text, button("choice", onClick, text));
    node.setAttribute("aria-pressed", isChosen);
    return node;
  };
  const isUploaded = Boolean(target) && chosen === null;
  fill(
    byId("targets"),
    ...targets.map((title, at) => option(targetName(title), at === chosen, () => reporting(() => useTarget(() => post("setup", { target: at }))))),
    option(isUploaded ? target : "A file of mine…", isUploaded, () => byId("target-file").click()),
    element("p", "faint", "Names and values from your table are sent to the target that you choose. A file can be a table or RDF."),
  );
}

function columnField(column, { choices, trial, preview }) {
  const guess = trial?.choices.ignored.includes(column) || column in (trial?.choices.properties ?? {}) ? undefined : trial?.compared[column];
  const unpaired = column === preview.id_column ? "it identifies the row" : "no counterpart found";
  const options = [
    ["", trial ? `Guess: ${guess ? `compare with ${guess}` : unpaired}` : "Automatic"],
    [LEFT_OUT, "Leave it out"],
    ...Object.entries(trial?.properties ?? {}).map(([iri, name]) => [iri, `Compare with ${name}`]),
  ];
  const change = (value) => {
    const { [column]: _, ...properties } = choices.properties;
    const ignored = choices.ignored.filter((each) => each !== column);
    if (value === LEFT_OUT) ignored.push(column);
    else if (value) properties[column] = value;
    choose({ ignored, properties });
  };
  return field(column, choice(`Column ${column}`, options, choices.ignored.includes(column) ? LEFT_OUT : (choices.properties[column] ?? ""), change));
}

function showGuesses({ choices, trial, preview }) {
  const names = choices.name_columns.length ? choices.name_columns : (trial?.name_columns ?? []).filter((name) => preview.columns.includes(name));
  const columns = preview.columns.map((name) => [name, name]);
  const rename = (...wanted) => {
    const named = [...new Set(wanted.filter(Boolean))];
    const properties = Object.fromEntries(Object.entries(choices.properties).filter(([column]) => !named.includes(column)));
    choose({ name_columns: named, ignored: choices.ignored.filter((column) => !named.includes(column)), properties });
  };
  const guessedKind = trial && !trial.choices.kind ? `Guess: ${trial.kind || "any kind"}` : "Automatic";
  fill(
    byId("guesses"),
    element(
      "div",
      "form",
      field("Name column", choice("Name column", [["", "Automatic"], ...columns], names[0] ?? "", (name) => rename(name))),
      field("Followed by", choice("Second part of the name", [["", "Nothing"], ...columns], names[1] ?? "", (name) => rename(names[0], name))),
      field("Kind of thing", choice("Kind of thing", [["", guessedKind], ...Object.entries(trial?.kinds ?? {})], choices.kind, (kind) => choose({ kind }))),
    ),
    preview.columns.length > names.length && element("h3", "", "The other columns"),
    element("div", "form", ...preview.columns.filter((column) => !names.includes(column)).map((column) => columnField(column, setup))),
  );
}

function showTrial({ trial, choices }) {
  const linked = trial.rows.filter((row) => row.status === "linked").length;
  const lines = trial.rows.map((row) => [
    `${row.number}`,
    row.label,
    row.target && address(row.target, row.target_label),
    element("span", "status", statusBadge(row), row.target && element("span", "faint", percent(row.confidence))),
  ]);
  fill(
    byId("trial"),
    JSON.stringify(trial.choices) !== JSON.stringify(choices) && element("p", "notice", "This trial is from before your changes. Try again to see what they do."),
    element("p", "", element("b", "", `${count(linked)} of ${counted(trial.rows.length, "row")} linked. `), linked ? "The whole table gives linker more to learn from." : "Check the name column and the target."),
    trial.problem && element("p", "notice", trial.problem),
    tableOf("tried", ["Row", "Name", "Match", "Confidence"], lines),
  );
}

export function showSetup() {
  if (!setup) return;
  showReading(setup.preview);
  showTargets(setup);
  showGuesses(setup);
  if (setup.trial) showTrial(setup);
  byId("trial-step").hidden = !setup.trial;
  byId("setup-actions").hidden = !setup.target;
  byId("guesses-step").hidden = !setup.target || (!setup.trial && isRunning());
  byId("link-all").textContent = `Link all ${counted(setup.preview.size, "row")}${store.about.reviews ? " again" : ""}`;
  for (const control of byId("setup").querySelectorAll("button, select")) control.disabled = isRunning();
}

export async function enterSetup() {
  setup = await get("setup");
  showSetup();
}

export function startSetup() {
  const run = (task) => async () => {
    await saving;
    await reporting(() => startRun(task));
  };
  byId("try").onclick = run("trial");
  byId("link-all").onclick = run("link");
  onChosen(byId("target-file"), (file) => useTarget(() => send("target", file)));
}
