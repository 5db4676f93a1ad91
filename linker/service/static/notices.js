// The lines above every view that say what has happened, or what needs doing.

import { button, byId, element } from "./dom.js";
import { recall, remember, reporting } from "./service.js";

const shown = new Map();
const closers = new Map();

// Good news has been read by the time that someone goes to another view.
export function closeGoodNews() {
  for (const topic of shown.keys()) closers.get(topic)?.();
}

// Replaces the notice on this topic, or with no text removes it. `actions` are buttons by their text.
// One that has an `id` stays closed once it is closed.
export function notify(topic, text, { tone = "", actions = {}, busy = false, lasting = false, id = "" } = {}) {
  const old = shown.get(topic);
  if (id && old?.dataset.id === id) return;
  old?.remove();
  shown.delete(topic);
  if (!text || (id && recall(`closed ${topic}`) === id)) return;
  const close = () => {
    remember(`closed ${topic}`, id);
    notify(topic, "");
  };
  const buttons = Object.entries(actions).map(([name, action]) => button("", () => reporting(action), name));
  const notice = element("div", `banner ${tone}`, element("p", "", text), busy && element("progress", ""), ...buttons, !busy && !lasting && button("quiet", close, "Close"));
  notice.dataset.id = id;
  closers.set(topic, !busy && !lasting && ["", "good"].includes(tone) ? close : null);
  shown.set(topic, notice);
  byId("notices").append(notice);
}
