// Requests to linker, and what becomes of their failures.

import { byId } from "./dom.js";

export const project = new URLSearchParams(location.search).get("project") ?? "";
export const UNREACHABLE = "linker does not answer. Start it again, then repeat your last step.";

async function request(path, parameters, { type = "application/json", ...options } = {}) {
  const token = sessionStorage.getItem("token");
  const headers = { "Content-Type": type, ...(token && { Authorization: `Bearer ${token}` }) };
  const query = new URLSearchParams({ ...(project && { project }), ...parameters });
  const response = await fetch(`api/${path}${query.size ? "?" : ""}${query}`, { headers, ...options }).catch((error) => {
    throw error.name === "AbortError" ? error : new Error(UNREACHABLE);
  });
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({ message: `linker failed with status ${response.status}. Its terminal says why.` }));
  throw Object.assign(new Error(refusal.message), { status: response.status });
}

export async function get(path, parameters, signal) {
  return (await request(path, parameters, { signal })).json();
}

export async function post(path, body = {}) {
  return (await request(path, {}, { method: "POST", body: JSON.stringify(body) })).json();
}

export async function upload(what, file) {
  return (await request(`upload/${what}`, { name: file.name }, { method: "POST", type: "application/octet-stream", body: file })).json();
}

// A plain link could not carry the token.
export async function download(name, parameters, signal) {
  const content = await (await request("download", parameters, { signal })).blob();
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// Each call gives a new signal and aborts the last, so that no late answer replaces a newer one.
export function latestOnly() {
  let controller;
  return () => {
    controller?.abort();
    controller = new AbortController();
    return controller.signal;
  };
}

export function showError(message) {
  byId("error-text").textContent = message;
  byId("error").hidden = !message;
}

// Runs what the user asked for. Its error stays until they ask for something else.
export async function reporting(work) {
  showError("");
  try {
    await work();
  } catch (error) {
    if (error.name !== "AbortError") showError(error.message);
  }
}

// Kept for this tab and project, also over a reload.
export const recall = (key) => JSON.parse(sessionStorage.getItem(`${project}/${key}`));
export const remember = (key, value) => sessionStorage.setItem(`${project}/${key}`, JSON.stringify(value));
