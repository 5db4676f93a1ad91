// Requests to linker, and what becomes of their failures.

import { byId } from "./dom.js";

async function request(path, body) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`api/${path}`, {
    method: body ? "POST" : "GET",
    headers: { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) },
    body: body && JSON.stringify(body),
  }).catch(() => {
    throw new Error("linker does not answer, so nothing was saved. Start it again.");
  });
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({ message: `linker failed with status ${response.status}. Its terminal says why.` }));
  throw new Error(refusal.message);
}

export async function get(path, parameters = {}) {
  return (await request(`${path}?${new URLSearchParams(parameters)}`)).json();
}

export async function post(path, body) {
  return (await request(path, body)).json();
}

// A plain link could not carry the token.
export async function download(file) {
  const content = await (await request(`download?${new URLSearchParams({ file })}`)).blob();
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download: file });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export async function reporting(work) {
  try {
    await work();
    byId("error").hidden = true;
  } catch (error) {
    Object.assign(byId("error"), { textContent: error.message, hidden: false });
  }
}
