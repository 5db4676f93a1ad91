// Looking up one name.

import { address, byId, element, fill, isMadeUp, percent } from "./dom.js";
import { evidenceTable } from "./evidence.js";
import { note, place } from "./place.js";
import { get, latestOnly, reporting } from "./service.js";

const nextSearch = latestOnly();

export function unusedNotice(unused) {
  return unused.length > 0 && element("p", "notice", `Not used, since there was nothing to compare it with: ${unused.join("; ")}.`);
}

function hitCard(hit) {
  const isSure = hit.match && !hit.unused.length;
  return element(
    "article",
    "card hit",
    element("h2", "", element("span", "", hit.label), isSure && element("span", "badge linked", "match"), element("b", "", percent(hit.confidence))),
    element("p", "", [hit.kind, hit.description].filter(Boolean).join(" · ")),
    unusedNotice(hit.unused),
    !isMadeUp(hit.iri) && address(hit.iri),
    element("details", "", element("summary", "", "Why?"), evidenceTable(hit)),
  );
}

async function search(text) {
  const signal = nextSearch();
  note({ q: text });
  fill(byId("hits"), text && element("p", "faint", "Looking…"));
  if (!text) return;
  let cards = [];
  try {
    const hits = await get("search", { q: text }, signal);
    cards = hits.length ? hits.map(hitCard) : [element("p", "card", `Nothing was found for “${text}”.`)];
  } finally {
    if (!signal.aborted) fill(byId("hits"), ...cards);
  }
}

export function enterSearch() {
  const { q = "" } = place();
  byId("query").value = q;
  byId("query").focus();
  return search(q);
}

export function startSearch() {
  byId("search-form").onsubmit = (event) => {
    event.preventDefault();
    reporting(() => search(byId("query").value.trim()));
  };
}
