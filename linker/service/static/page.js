import { address, byId, element, percent } from "./dom.js";
import { evidenceTable } from "./evidence.js";
import { enterReview, startReview } from "./review.js";
import { download, get, reporting } from "./service.js";

const VIEWS = ["review", "audit", "search"];

function hitCard(hit) {
  return element(
    "article",
    "card hit",
    element("h2", "", element("span", "", hit.label), hit.match && element("span", "badge linked", "match"), element("b", "", percent(hit.confidence))),
    element("p", "", [hit.kind, hit.description].filter(Boolean).join(" · ")),
    address(hit.iri),
    element("details", "", element("summary", "", "Why?"), evidenceTable(hit)),
  );
}

async function search() {
  const text = byId("query").value;
  byId("hits").replaceChildren(element("p", "faint", "Looking…"));
  let cards = [];
  try {
    const hits = await get("search", { q: text });
    cards = hits.length ? hits.map(hitCard) : [element("p", "card", "No candidate was found.")];
  } finally {
    if (text === byId("query").value) byId("hits").replaceChildren(...cards);
  }
}

function showView(reviews) {
  const wanted = VIEWS.find((name) => location.hash === `#${name}`) ?? "review";
  const view = reviews ? wanted : "search";
  for (const name of VIEWS) byId(`${name}-tab`).setAttribute("aria-current", name === view ? "page" : "false");
  byId("search").hidden = view !== "search";
  byId("review").hidden = view === "search";
  if (view === "search") byId("query").focus();
  else enterReview(view === "audit");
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
byId("download").onclick = () => byId("downloads").showModal();
byId("downloads").onsubmit = ({ submitter }) => {
  if (submitter.value) reporting(() => download(submitter.value));
};

reporting(async () => {
  const { target, reviews, table } = await get("about");
  byId("target").textContent = `Target: ${target}`;
  for (const id of ["review-tab", "audit-tab", "download"]) byId(id).hidden = !reviews;
  for (const choice of document.querySelectorAll(".of-table")) choice.hidden = !table;
  if (reviews) startReview();
  addEventListener("hashchange", () => showView(reviews));
  showView(reviews);
});
