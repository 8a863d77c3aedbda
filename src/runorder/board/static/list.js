// The run list. Only the rows in sight exist, so that a long plan redraws at once.

import { $, element } from "./dom.js";
import { makeDraggable } from "./drag.js";
import { edit, session } from "./session.js";

const HEIGHT = 40;
const SPARE = 12;
let marked = null;

const rows = () => session.view.plan.rows;
export const placeOf = (job) => rows().findIndex((row) => row.job === job) + 1;

function rowNode(row, index, broken) {
  const isFrozen = index < session.view.plan.frozen;
  const cell = (text, below, className = "") =>
    element("span", { className, title: text }, text, below && element("small", { title: below }, below));
  const node = element("div", { className: "row", id: `row-${index + 1}`, role: "option", ariaSelected: row.job === session.selected },
    cell(isFrozen ? "❄" : "⠿", null, "grip"),
    cell(String(index + 1), row.was && `was ${row.was}`),
    cell(row.job, broken.has(row.job) ? "breaks a rule" : null, "id"),
    cell(row.family, row.ahead),
    cell(row.start),
    cell(row.end, row.due && `due ${row.due}`),
    cell(row.late, null, "lateness"));
  node.classList.toggle("frozen", isFrozen);
  node.classList.toggle("late", Boolean(row.late));
  node.classList.toggle("breaks", broken.has(row.job));
  node.style.top = `${index * HEIGHT}px`;
  node.dataset.place = index + 1;
  return node;
}

export function drawList() {
  const list = $("list");
  const first = Math.max(0, Math.floor(list.scrollTop / HEIGHT) - SPARE);
  const shown = rows().slice(first, first + Math.ceil(list.clientHeight / HEIGHT) + 2 * SPARE);
  const broken = new Set(session.view.plan.broken.map((one) => one.job));
  const body = element("div", { className: "body" }, ...shown.map((row, n) => rowNode(row, first + n, broken)));
  body.style.height = `${rows().length * HEIGHT}px`;
  if (marked !== null) body.appendChild(element("div", { className: "marker" })).style.top = `${marked * HEIGHT}px`;
  list.replaceChildren(body);
}

export function selectInList(place, reveal) {
  const list = $("list");
  if (place && reveal) list.scrollTop = Math.min((place - 1) * HEIGHT, Math.max(list.scrollTop, place * HEIGHT - list.clientHeight));
  list.setAttribute("aria-activedescendant", `row-${place}`);
  for (const row of list.querySelectorAll(".row")) row.ariaSelected = Number(row.dataset.place) === place;
}

export function setUpList(select) {
  const list = $("list");
  list.onscroll = drawList;
  list.onclick = (event) => {
    const row = event.target.closest(".row");
    if (row) select(rows()[row.dataset.place - 1].job, true);
  };
  list.onkeydown = (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity }[event.key];
    if (!step || !rows().length) return;
    event.preventDefault();
    const job = session.selected;
    const target = (least) => Math.min(rows().length, Math.max(least, placeOf(job) + step));
    if ((event.shiftKey || event.altKey) && placeOf(job)) edit(() => ({ kind: "move", job, to: target(session.view.plan.frozen + 1) }));
    else select(rows()[target(1) - 1].job, true);
  };
  $("find").oninput = () => {
    const wanted = $("find").value.trim().toLowerCase();
    const found = wanted && rows().find((row) => [row.job, ...row.notes.map(([, value]) => value)].join("\n").toLowerCase().includes(wanted));
    if (found) select(found.job, true);
  };
  makeDraggable(list, {
    axis: "y",
    scroller: list,
    // A finger scrolls, except on the grip.
    grab: (event) => (event.pointerType !== "touch" || event.target.closest(".grip")) && Number(event.target.closest(".row")?.dataset.place),
    slot: (event) => Math.min(rows().length, Math.round((event.clientY - list.firstChild.getBoundingClientRect().top) / HEIGHT)),
    mark(slot) {
      if (slot === marked) return;
      marked = slot;
      drawList();
    },
  }, select);
}
