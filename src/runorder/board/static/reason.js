// Why the picked job is late, and the suggestions that would put it on time.

import { $, button, element, redraw } from "./dom.js";
import { inWords } from "./messages.js";
import { edit, request, rowOf, session } from "./session.js";

const NONE = { text: "", suggestions: [] };
let known = { key: null };
let isAsking = false;

// One question at a time, since each suggestion is timed, and a solve or a held key changes the plan faster than that.
async function ask(key, job) {
  isAsking = true;
  const query = new URLSearchParams({ job, version: session.view.version });
  const answer = await request("GET", `boards/${session.id}/reason?${query}`).then((response) => response.json()).catch(() => NONE);
  known = { ...NONE, ...answer, key };
  isAsking = false;
  const row = session.view?.plan && rowOf(session.selected);
  if (row) drawReason(row);
}

export function drawReason(row) {
  const key = `${session.view.version} ${row.job}`;
  const { text, suggestions } = known.key === key ? known : NONE;
  const parts = [
    row.missed && `It misses its deadline, ${row.deadline}, by ${row.missed}.`,
    row.late && `Late by ${row.late}.`,
    row.shift && `It ends ${row.shift} than before.`,
    inWords(text) || row.delays,
  ];
  $("job-why").textContent = parts.filter(Boolean).join(" ");
  redraw($("suggestions"), JSON.stringify(suggestions), () => suggestions.map((one) =>
    element("li", {}, button("Try it", () => edit(one.edit), { className: "small" }), element("span", {}, inWords(one.text)))));
  if (row.late && known.key !== key && !isAsking && !session.isDragging) ask(key, row.job);
}
