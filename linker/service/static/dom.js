// Data reaches the page only as text nodes, so no label can become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children.filter(Boolean));
  return node;
}

export function button(className, onClick, ...children) {
  return Object.assign(element("button", className, ...children), { type: "button", onclick: onClick });
}

// Replaces a node's content. The keyboard's focus stays on the control that has the same data-key.
export function fill(node, ...children) {
  const key = node.contains(document.activeElement) && document.activeElement.dataset.key;
  node.replaceChildren(...children.filter(Boolean));
  if (key) node.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

export function keyed(key, node) {
  node.dataset.key = key;
  return node;
}

export function choice(label, options, value, onChange) {
  const list = element("select", "", ...options.map(([key, text]) => new Option(text, key)));
  Object.assign(list, { value, onchange: () => onChange(list.value) });
  list.setAttribute("aria-label", label);
  return keyed(label, list);
}

export function tableOf(className, headings, rows) {
  const line = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  return element("table", className, element("thead", "", line("th", headings)), element("tbody", "", ...rows.map((cells) => line("td", cells))));
}

// Gives the value of the button that was pressed, or "" if the dialog was dismissed.
export function ask(title, content, buttons) {
  const answers = [...buttons, ["", "Cancel"]].map(([value, text, className = ""]) => Object.assign(element("button", className, text), { value }));
  byId("dialog-title").textContent = title;
  fill(byId("dialog-form"), ...content.map((part) => (part && typeof part === "string" ? element("p", "", part) : part)), ...answers);
  byId("dialog").returnValue = "";
  byId("dialog").showModal();
  return new Promise((resolve) => (byId("dialog").onclose = () => resolve(byId("dialog").returnValue)));
}

// The IRI that linker gives a table's row, which leads nowhere and tells a reader nothing.
export const isMadeUp = (iri) => iri.startsWith("https://linker.invalid/");

export function address(iri, text = iri) {
  if (isMadeUp(iri) || !/^https?:\/\//i.test(iri)) return element("span", "address faint", text);
  const link = element("a", "address", text);
  return Object.assign(link, { href: iri, title: iri, target: "_blank", rel: "noreferrer" });
}

// The model is never certain, however its figure rounds.
export const percent = (confidence) => `${Math.min(Math.round(100 * confidence), 99)}%`;

export const count = (number) => number.toLocaleString("en");
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
export const day = (seconds) => new Date(1000 * seconds).toLocaleDateString("en-GB", { dateStyle: "medium" });
