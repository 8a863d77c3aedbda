// The panel of the picked job.

import { selectInChart } from "./chart.js";
import { $, option } from "./dom.js";
import { momentInput } from "./forms.js";
import { selectInList } from "./list.js";
import { canRun, edit, move, request, rowOf, rowsOf, session } from "./session.js";

let shownAt = null;
let reason = { key: null, text: "" };

const placeOf = (row) => row && `${row.lane} ${row.place}`;
export const hasMovedOn = () => placeOf(rowOf(session.selected)) !== shownAt;

function drawWhy(row) {
  const key = `${session.view.version} ${row.job}`;
  const parts = [
    row.missed && `It misses its deadline, ${row.deadline}, by ${row.missed}.`,
    row.late && `Late by ${row.late}.`,
    row.shift && `It ends ${row.shift} than before.`,
    row.late && reason.key === key && reason.text,
  ];
  $("job-why").textContent = parts.filter(Boolean).join(" ");
  if (!row.late || reason.key === key || session.isDragging) return;
  reason = { key, text: "" };
  request("GET", `boards/${session.id}/reason?${new URLSearchParams({ job: row.job })}`).then(async (answer) => {
    const { text } = await answer.json();
    if (reason.key !== key) return;
    reason.text = text;
    if (session.selected === row.job) drawWhy(row);
  }, () => {});
}

export function select(job, reveal) {
  const isNew = job !== session.selected;
  const row = rowOf((session.selected = job));
  shownAt = placeOf(row);
  selectInChart(row, reveal);
  selectInList(row, reveal);
  $("job-hint").hidden = Boolean(row);
  $("job-details").hidden = !row;
  if (!row) return;
  const { machines } = session.view.plan;
  $("job-title").textContent = `${row.job}${row.family && ` (${row.family})`}: ${row.start} to ${row.end}`;
  drawWhy(row);
  const facts = [row.deadline && `Deadline: ${row.deadline}`, row.ahead && `Before it: ${row.ahead}`, ...(row.notes ?? []).map((pair) => pair.join(": "))];
  $("job-notes").textContent = facts.filter(Boolean).join(" · ");
  if (isNew || document.activeElement !== $("job-due")) momentInput($("job-due"), row.typed_due ?? "");
  $("skip").hidden = !row.is_optional;
  $("job-machine").hidden = machines.length < 2;
  if (!isNew && document.activeElement === $("job-machine") && session.view.run?.state === "running") return;
  $("job-machine").replaceChildren(...machines.map(({ name }, lane) => Object.assign(option(lane, name), { disabled: !canRun(row, lane) })));
  $("job-machine").value = row.lane;
}

export function setUpJob() {
  const upToHere = (kind) => () => {
    const row = rowOf(session.selected);
    edit({ kind, jobs: rowsOf(row.lane).slice(0, row.place).map(({ job }) => job) });
  };
  $("freeze").onclick = upToHere("freeze");
  $("finish").onclick = upToHere("finish");
  for (const kind of ["skip", "cancel"]) $(kind).onclick = () => edit({ kind, job: session.selected });
  $("job-machine").onchange = () => {
    const lane = Number($("job-machine").value);
    edit(move(session.selected, lane, rowsOf(lane).length + 1));
  };
  $("due-form").onsubmit = (event) => {
    event.preventDefault();
    edit({ kind: "set_due", job: session.selected, due: $("job-due").value });
  };
}
