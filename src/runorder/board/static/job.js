// The panel of the picked job.

import { selectInChart } from "./chart.js";
import { showDetails } from "./details.js";
import { $, button, element, option, redraw } from "./dom.js";
import { momentInput } from "./forms.js";
import { selectInList } from "./list.js";
import { drawReason } from "./reason.js";
import { canRun, edit, move, orderOf, rowOf, rowsOf, session } from "./session.js";

const MOST_STEPS = 60;
let shownAt = null;

const placeOf = (row) => row && `${row.lane} ${row.place}`;
export const hasMovedOn = () => placeOf(rowOf(session.selected)) !== shownAt;

// The planner's own pick, which also brings the job's panel to the front.
export function pick(job, reveal) {
  select(job, reveal);
  showDetails("job");
}

// The jobs of the picked one's order, each a button that picks it.
function drawOrder(row) {
  const rows = orderOf(row);
  const { machines } = session.view.plan;
  $("job-order").hidden = rows.length < 2;
  redraw($("job-order"), JSON.stringify([row.job, rows]), () => rows.slice(0, MOST_STEPS).map((one) => {
    const node = button(`${one.job}${machines[one.lane].name ? ` on ${machines[one.lane].name}` : ""}`, () => select(one.job, true), { className: "small", ariaPressed: one === row });
    node.append(element("small", { className: one.late ? "worse" : "" }, `${one.start} to ${one.end}${one.late ? ", late" : ""}`));
    return element("li", {}, node, one.wait ? element("small", {}, `wait ${one.wait}`) : null);
  }));
}

// A route's due date is that of its last step.
const datedRow = (row) => (!row.due && rowOf(row.last_step)) || row;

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
  drawOrder(row);
  drawReason(row);
  const facts = [row.needs && `Needs: ${row.needs}`, row.wait && `Wait after it: ${row.wait}`, row.deadline && `Deadline: ${row.deadline}`, row.ahead && `Before it: ${row.ahead}`, ...(row.notes ?? []).map((pair) => pair.join(": "))];
  $("job-notes").textContent = facts.filter(Boolean).join(" · ");
  if (isNew || document.activeElement !== $("job-due")) momentInput($("job-due"), datedRow(row).typed_due ?? "");
  $("skip").hidden = !row.is_optional;
  $("job-machine").hidden = machines.length < 2;
  if (!isNew && document.activeElement === $("job-machine") && session.view.run?.state === "running") return;
  const choices = machines.map(({ name }, lane) => [name, canRun(row, lane)]);
  redraw($("job-machine"), JSON.stringify(choices), () => choices.map(([name, can], lane) => Object.assign(option(lane, name), { disabled: !can })));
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
    edit({ kind: "set_due", job: datedRow(rowOf(session.selected)).job, due: $("job-due").value });
  };
}
