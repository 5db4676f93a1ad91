// Data reaches the page only as text nodes, so no label can become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children.filter(Boolean));
  return node;
}

export function address(iri) {
  if (!/^https?:\/\//i.test(iri)) return element("span", "faint", iri);
  return Object.assign(element("a", "faint", iri), { href: iri, target: "_blank", rel: "noreferrer" });
}

export const percent = (confidence) => `${Math.min(Math.round(100 * confidence), confidence < 1 ? 99 : 100)}%`;

export async function ask(path, body) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`api/${path}`, {
    method: body ? "POST" : "GET",
    headers: { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) },
    body: body && JSON.stringify(body),
  }).catch(() => {
    throw new Error("linker does not answer, so nothing was saved. Start it again.");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.message);
  return answer;
}

export async function reporting(work) {
  try {
    await work();
    byId("error").hidden = true;
  } catch (error) {
    Object.assign(byId("error"), { textContent: error.message, hidden: false });
  }
}
