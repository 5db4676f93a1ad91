// The view, the filter and the open row live in the address, so that a reload and Back keep them.

export function place() {
  const [view, query] = location.hash.slice(1).split("?");
  return { ...Object.fromEntries(new URLSearchParams(query)), view };
}

export function hashOf({ view, ...rest }) {
  const query = new URLSearchParams(Object.entries(rest).filter(([, value]) => value));
  return `#${view}${query.size ? "?" : ""}${query}`;
}

// Changes the address alone.
export function note(changes) {
  history.replaceState(null, "", hashOf({ ...place(), ...changes }));
}

// Shows the view at once, so that the very next key is typed into it.
export function go(to) {
  history.pushState(null, "", hashOf(to));
  dispatchEvent(new Event("hashchange"));
}
