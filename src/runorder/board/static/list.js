// Each machine's run list. Only the rows in sight exist, so that a long plan redraws at once.

import { $, element } from "./dom.js";
import { makeDraggable } from "./drag.js";
import { onArrowKeys } from "./keys.js";
import { drawLanes } from "./lanes.js";
import { followers, rowOf, rowsOf, session } from "./session.js";

const HEIGHT = 34;
const SPARE = 12;
const body = element("div", { className: "body" });
const marker = element("div", { className: "marker" });
let nodes = new Map(); // by row

const machine = () => session.view.plan.machines[session.lane];

function cell(text, below, className = "", belowClass = "") {
  return element("span", { className, title: text ?? "" }, text, below && element("small", { title: below, className: belowClass }, below));
}

function rowNode(row, broken) {
  const isFrozen = row.place <= machine().frozen;
  const idle = row.held ? `held until ${row.held}` : row.waits_for && `waits for ${row.waits_for}`;
  const state = broken.has(row.job) ? "breaks a rule" : row.is_started ? "half done" : idle;
  const deadline = row.missed ? `misses deadline` : row.deadline && `deadline ${row.deadline}`;
  const node = element("div", { className: "row", id: `row-${row.place}`, role: "option", ariaSelected: row.job === session.selected },
    cell(isFrozen ? "❄" : "⠿", null, "grip"),
    cell(String(row.place), row.was && `was ${row.was}`),
    cell(row.job, state, "id"),
    cell(row.family, row.ahead),
    cell(row.start, row.needs),
    cell(row.end, row.due ? `due ${row.due}` : row.wait && `then ${row.wait} wait`),
    cell(row.late ?? row.missed ?? "\u00a0", deadline, "lateness", row.missed ? "missed" : "quiet"));
  node.classList.toggle("frozen", isFrozen);
  node.classList.toggle("late", Boolean(row.late || row.missed));
  node.classList.toggle("breaks", broken.has(row.job));
  node.style.top = `${(row.place - 1) * HEIGHT}px`;
  node.dataset.job = row.job;
  return node;
}

function drawRows() {
  const list = $("list");
  const rows = rowsOf(session.lane);
  const first = Math.max(0, Math.floor(Math.min(list.scrollTop, rows.length * HEIGHT - list.clientHeight) / HEIGHT) - SPARE);
  const shown = rows.slice(first, first + Math.ceil(list.clientHeight / HEIGHT) + 2 * SPARE);
  const broken = new Set(session.view.plan.broken.map((one) => one.job));
  // A row that stays in sight keeps its node, which then needs no new layout.
  const before = nodes;
  nodes = new Map(shown.map((row) => [row, before.get(row) ?? rowNode(row, broken)]));
  for (const [row, node] of before) if (!nodes.has(row)) node.remove();
  [...nodes.values()].forEach((node, index) => node.isConnected || body.insertBefore(node, body.children[index] ?? null));
  body.style.height = `${rows.length * HEIGHT}px`;
}

function showLane(lane) {
  session.lane = lane;
  drawLanes(showLane);
  Object.assign($("unfreeze"), { hidden: !machine().frozen, textContent: `Unfreeze ${machine().frozen}` });
  drawRows();
}

export function drawList() {
  const { machines, rows } = session.view.plan;
  $("list-title").textContent = `${rows.length} ${rows.length === 1 ? "job" : "jobs"}`;
  // An order number is never cut short, unless it would crowd out the rest.
  const longest = rows.reduce((most, { job, waits_for }) => Math.max(most, job.length, waits_for ? Math.min(15, 7 + waits_for.length) : 0), 0);
  $("list").parentElement.style.setProperty("--id", `${Math.min(22, Math.max(9, longest)) * 0.72}em`);
  showLane(Math.min(session.lane, machines.length - 1));
}

export function selectInList(row, reveal) {
  const list = $("list");
  if (row && row.lane !== session.lane && (reveal || session.isDragging)) showLane(row.lane);
  if (row && reveal) list.scrollTop = Math.min((row.place - 1) * HEIGHT, Math.max(list.scrollTop, row.place * HEIGHT - list.clientHeight));
  list.setAttribute("aria-activedescendant", `row-${row?.place}`);
  for (const node of list.querySelectorAll(".row")) node.ariaSelected = node.dataset.job === row?.job;
}

function aim(event) {
  const slot = Math.round((event.clientY - body.getBoundingClientRect().top) / HEIGHT);
  return { lane: session.lane, slot: Math.min(rowsOf(session.lane).length, slot) };
}

function mark(target) {
  if (!target) return marker.remove();
  marker.style.top = `${target.slot * HEIGHT}px`;
  marker.dataset.note = followers(rowOf(session.selected));
  if (!marker.isConnected) body.append(marker);
}

export function setUpList(select) {
  const list = $("list");
  const jobAt = (event) => event.target.closest(".row")?.dataset.job;
  list.append(body);
  list.onscroll = drawRows;
  new ResizeObserver(() => session.view?.plan && list.clientHeight && drawRows()).observe(list);
  $("long-list").onclick = () => {
    const isLong = $("plan").classList.toggle("long-list");
    $("long-list").textContent = isLong ? "Short list" : "Long list";
  };
  list.onclick = (event) => rowOf(jobAt(event)) && select(jobAt(event), true);
  list.onkeydown = onArrowKeys(["ArrowUp", "ArrowDown"], ["ArrowLeft", "ArrowRight"], select);
  $("find").oninput = () => {
    const wanted = $("find").value.trim().toLowerCase();
    const texts = (row) => [row.job, row.order, row.needs, ...(row.notes ?? []).map(([, value]) => value)].join("\n").toLowerCase();
    const found = wanted && session.view.plan.rows.find((row) => texts(row).includes(wanted));
    if (found) select(found.job, true);
  };
  // A finger scrolls, except on the grip.
  const grab = (event) => (event.pointerType !== "touch" || event.target.closest(".grip")) && jobAt(event);
  makeDraggable(list, { scroller: list, grab, aim, mark }, select);
}
