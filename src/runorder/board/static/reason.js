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

// A step that is not late itself shows why the last step of its route is.
export function drawReason(row) {
  const last = rowOf(row.last_step);
  const late = [row, last].find((one) => one?.late);
  const key = `${session.view.version} ${late?.job}`;
  const { text, suggestions } = known.key === key ? known : NONE;
  const faults = session.view.plan.broken.filter(({ job, rule }) => job === row.job && rule !== "deadline");
  // The order's reason may tell of this step's delay, with the step's id in place of "It".
  const isDelayTold = text && (late === row || text.includes(row.delays?.replace(/^It /, `${row.job} `)));
  const parts = [
    ...faults.map((fault) => inWords(fault.text)),
    row.missed && `It misses its deadline, ${row.deadline}, by ${row.missed}.`,
    row.late && `Late by ${row.late}.`,
    row.shift && `It ends ${row.shift} than before.`,
    !isDelayTold && row.delays,
    late && late !== row && `Its order ends with ${late.job}, which is late by ${late.late}.`,
    inWords(text),
  ];
  $("job-why").textContent = parts.filter(Boolean).join(" ");
  redraw($("suggestions"), JSON.stringify(suggestions), () => suggestions.map((one) =>
    element("li", {}, button("Try it", () => edit(one.edit), { className: "small" }), element("span", {}, inWords(one.text)))));
  if (late && known.key !== key && !isAsking && !session.isDragging) ask(key, late.job);
}
