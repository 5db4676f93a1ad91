import { address, ask, byId, element, percent, reporting } from "./dom.js";
import { evidenceTable } from "./evidence.js";
import { startReview } from "./review.js";

function hitCard(hit) {
  const kinds = hit.types.slice(0, 3).map((iri) => iri.split(/[/#]/).pop());
  return element(
    "article",
    "card hit",
    element("h3", "", element("span", "", hit.label), hit.match && element("span", "badge linked", "match"), element("b", "", percent(hit.confidence))),
    element("p", "", [kinds.join(", "), hit.description].filter(Boolean).join(" · ")),
    address(hit.iri),
    element("details", "", element("summary", "faint", "Why"), evidenceTable(hit.evidence, "Asked")),
  );
}

async function search() {
  const text = byId("query").value;
  byId("hits").replaceChildren(element("p", "faint", "Looking…"));
  let cards = [];
  try {
    const hits = await ask(`search?q=${encodeURIComponent(text)}`);
    cards = hits.length ? hits.map(hitCard) : [element("p", "card", "No candidate was found.")];
  } finally {
    if (text === byId("query").value) byId("hits").replaceChildren(...cards);
  }
}

function showView(reviews) {
  const view = reviews && location.hash !== "#search" ? "review" : "search";
  for (const name of ["review", "search"]) {
    byId(name).hidden = name !== view;
    byId(`${name}-tab`).classList.toggle("current", name === view);
  }
  if (view === "search") byId("query").focus();
}

// The token comes after "#", which a browser never sends, and is taken out of the address bar.
if (location.hash.startsWith("#token=")) {
  sessionStorage.setItem("token", decodeURIComponent(location.hash.slice("#token=".length)));
  history.replaceState(null, "", location.pathname);
}

byId("search-form").onsubmit = (event) => {
  event.preventDefault();
  reporting(search);
};

reporting(async () => {
  const { target, reviews } = await ask("about");
  byId("target").textContent = target;
  byId("review-tab").hidden = !reviews;
  addEventListener("hashchange", () => showView(reviews));
  showView(reviews);
  if (reviews) await startReview();
});
