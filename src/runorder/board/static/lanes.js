// The machines' tabs above the list. Their buttons outlast each redraw, so that a click or the focus is never lost.

import { $, button, element, redraw } from "./dom.js";
import { canRun, rowsOf, session } from "./session.js";

const tabs = () => [...$("lanes").children];

export function drawLanes(open) {
  const names = session.view.plan.machines.map(({ name }) => name);
  $("lanes").hidden = names[0] === null;
  redraw($("lanes"), JSON.stringify(names), () => names.map((name, lane) => {
    const tab = button(name ?? "", () => open(lane), { role: "tab" });
    tab.append(element("small"));
    return tab;
  }));
  tabs().forEach((tab, lane) => {
    const rows = rowsOf(lane);
    const late = new Set(rows.filter((row) => row.late).map((row) => row.order ?? row.job)).size;
    tab.ariaSelected = lane === session.lane;
    Object.assign(tab.lastChild, { className: late ? "worse" : "", textContent: late ? `${late} late` : `${rows.length} job${rows.length === 1 ? "" : "s"}` });
  });
}

// A job that is held over another machine's tab opens that list, and goes to its end if it is dropped there.
export function aimAtTab(event, row) {
  const lane = tabs().indexOf(document.elementFromPoint(event.clientX, event.clientY)?.closest("#lanes button"));
  if (lane < 0) return null;
  if (lane !== session.lane && canRun(row, lane)) tabs()[lane].click();
  return { lane, slot: lane === row.lane ? row.place : rowsOf(lane).length };
}

export function markTabs(target, row) {
  tabs().forEach((tab, lane) => {
    tab.classList.toggle("barred", Boolean(row) && !canRun(row, lane));
    tab.classList.toggle("aimed", lane === target?.lane && lane !== row.lane);
  });
}
