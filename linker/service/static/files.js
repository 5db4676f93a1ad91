// Files that are dropped or chosen, and those that are downloaded.

import { reloadColumns } from "./columns.js";
import { ask, byId, element } from "./dom.js";
import { notify } from "./notices.js";
import { follow } from "./runs.js";
import { download, latestOnly, reporting, upload } from "./service.js";
import { announce, store } from "./store.js";

const TABLE_FORMATS = { xlsx: "for Excel", xlsm: "for Excel, with its macros", csv: "as CSV", tsv: "as TSV", parquet: "as Parquet" };
const nextDownload = latestOnly();

export async function send(what, file) {
  const most = store.about.upload_megabytes;
  if (file.size > most * 2 ** 20) throw new Error(`${file.name} is over the limit of ${most} MB. Whoever started linker can raise it.`);
  notify("upload", `Reading ${file.name}…`, { busy: true });
  return upload(what, file).finally(() => notify("upload", ""));
}

async function takeTable(file) {
  const { file: present, reviews, table, setup } = store.about;
  if (!present) {
    const { project } = await send("project", file);
    return location.assign(`?${new URLSearchParams({ project })}#setup`);
  }
  if (reviews && !table) throw new Error("This project's source is not a table, so no file can take its place.");
  const content = [
    reviews && "New and edited rows are linked. Your verdicts hold, links that you corrected in a downloaded table become verdicts, and you will see which rows changed.",
    !setup && `${present} itself is left as it is, but from now on this project reads the file that you gave here.`,
  ];
  if (!(await ask(`Is ${file.name} the new version of this table?`, content, [["yes", "Yes, use it", "primary"]]))) return;
  await send("table", file);
  await follow();
  announce("file");
}

// The input is emptied, so that the same file can be chosen again.
export function onChosen(input, take) {
  input.onchange = () => {
    const [file] = input.files;
    if (file) reporting(() => take(file)).then(() => (input.value = ""));
  };
}

async function fetchFile(name, parameters) {
  // Only the added columns can make a download wait for the target.
  const hasColumns = parameters.file.startsWith("table") && parameters.added !== false && store.table.additions.length > 0;
  const actions = hasColumns ? { "Download without the added columns": () => fetchFile(name, { ...parameters, added: false }) } : {};
  const signal = nextDownload();
  notify("download", `Preparing ${name}…`, { busy: true, actions });
  await download(name, parameters, signal).finally(() => signal.aborted || notify("download", ""));
  // If one could not be fetched, this says so.
  if (hasColumns) await reloadColumns();
}

async function chooseDownload() {
  const { file, table } = store.about;
  const [, stem, extension] = file.match(/^(.*?)(?:\.(\w+))?(?:\.gz|\.bz2|\.xz)?$/);
  const own = Object.hasOwn(TABLE_FORMATS, extension?.toLowerCase()) ? extension.toLowerCase() : "xlsx";
  const formats = table ? [...new Set([own, "xlsx", "csv"])] : [];
  const base = /:\/\//.test(file) || !stem ? "linker" : stem;
  const files = [
    ...formats.map((format) => [`table.${format}`, `${base}.${format}`, `Your table with the links, ${TABLE_FORMATS[format]}`]),
    ["links.csv", `${base}-links.csv`, "The links alone, as CSV"],
    ["links.nt", `${base}-links.nt`, "The links alone, as N-Triples"],
    ["report.html", `${base}-report.html`, "The report"],
  ];
  const buttons = files.map(([kind, name, text], at) => [kind, element("span", "", text, element("small", "", name)), at ? "" : "primary"]);
  const wanted = await ask("Download", ["With your verdicts so far."], buttons);
  if (wanted) await fetchFile(files.find(([kind]) => kind === wanted)[1], { file: wanted });
}

export function startFiles() {
  byId("choose-table").onclick = byId("new-version").onclick = () => byId("file").click();
  byId("download").onclick = () => reporting(chooseDownload);
  onChosen(byId("file"), takeTable);
  const highlight = (isOn) => document.body.classList.toggle("dropping", isOn);
  document.ondragover = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    highlight(true);
  };
  document.ondragleave = ({ relatedTarget }) => void (relatedTarget || highlight(false));
  document.ondrop = (event) => {
    const { files } = event.dataTransfer;
    if (!files.length) return;
    event.preventDefault();
    highlight(false);
    reporting(() => (files.length > 1 ? Promise.reject(new Error("Drop one file at a time.")) : takeTable(files[0])));
  };
}
