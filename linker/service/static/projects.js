// The list of projects.

import { byId, count, day, element, fill } from "./dom.js";
import { get } from "./service.js";
import { store } from "./store.js";

function standing({ counts, doubtful, problem }) {
  if (problem) return [element("p", "failed", problem)];
  if (!counts) return [element("p", "uncertain", "Not linked yet")];
  const total = Object.values(counts).reduce((sum, number) => sum + number, 0);
  const bar = Object.assign(element("progress", ""), { max: total || 1, value: counts.linked });
  bar.setAttribute("aria-hidden", "true");
  return [bar, element("p", "", `${count(counts.linked)} of ${count(total)} linked`, doubtful > 0 && element("span", "uncertain", ` · ${count(doubtful)} to review`))];
}

function card(project) {
  const about = [project.name, project.target && `to ${project.target}`, project.changed && day(project.changed)].filter(Boolean);
  const link = element("a", "card", element("h3", "", project.file || project.name), element("p", "faint", about.join(" · ")), ...standing(project));
  return element("li", "", Object.assign(link, { href: `?${new URLSearchParams({ project: project.name })}` }));
}

export async function enterProjects() {
  byId("limit").textContent = `A workbook or a CSV file of up to ${store.about.upload_megabytes} MB.`;
  const projects = await get("projects");
  byId("cards-title").hidden = !projects.length;
  fill(byId("cards"), ...projects.map(card));
}
