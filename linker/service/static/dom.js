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

export function address(iri, text = iri) {
  if (!/^https?:\/\//i.test(iri)) return element("span", "address faint", text);
  const link = element("a", "address", text);
  return Object.assign(link, { href: iri, title: iri, target: "_blank", rel: "noreferrer" });
}

// Only a person's judgement is 100%.
export function percent(confidence) {
  const rounded = Math.round(100 * confidence);
  return `${confidence < 1 ? Math.min(rounded, 99) : rounded}%`;
}

export const count = (number) => number.toLocaleString("en");
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
