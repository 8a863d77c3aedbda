// The Gantt chart. The server draws it, as it does for the report; here it is zoomed and dragged on.

import { $, drawing, element } from "./dom.js";
import { makeDraggable } from "./drag.js";
import { onArrowKeys } from "./keys.js";
import { canRun, followers, orderOf, refresh, rowOf, rowsOf, session } from "./session.js";

const OVERHANG = 17; // of the plot, beyond the width that is asked for
const SCROLLBAR = 16;
const MOST_ZOOM = 128;
let zoom = 1;
let centre = null;
let drawn = {};
let asked = {};

const bars = (lane) => [...$("chart-plot").querySelectorAll(`[data-lane="${lane}"] [data-number]`)];
const bar = ({ lane, place }) => $("chart-plot").querySelector(`[data-lane="${lane}"] [data-number="${place}"]`);

// Before the plan's page shows, the room is a guess.
function fittingSize() {
  const { clientWidth, offsetHeight } = $("chart");
  const width = (clientWidth || innerWidth - 50) - OVERHANG - (covered() || 110);
  const height = (offsetHeight || innerHeight * 0.4) - (zoom > 1 ? SCROLLBAR : 1);
  return { width: Math.round(Math.max(200, width) * zoom), height: Math.round(Math.min(2000, Math.max(120, height))) };
}

export const chartSize = () => (asked = fittingSize());

function refit() {
  const { width, height } = fittingSize();
  const misfits = (room, size, spare) => room < size || room > size + spare;
  if ($("chart").clientWidth && (misfits(width, asked.width, 20 * zoom) || misfits(height, asked.height, 12))) refresh();
}

// The lanes' names stay in place, and cover the plot's left edge.
const covered = () => $("chart-side").clientWidth;

function aim(event) {
  const y = event.clientY - $("chart-plot").getBoundingClientRect().top;
  if (y > session.view.plan.machines.at(-1).bottom + SCROLLBAR) return {}; // among the resources
  const lane = Math.max(0, session.view.plan.machines.findLastIndex(({ top }) => top <= y));
  const isBefore = (box) => box.left + box.width / 2 < event.clientX;
  return { lane, slot: bars(lane).filter((one) => isBefore(one.getBoundingClientRect())).length };
}

function spanning(node, { top, bottom }) {
  Object.assign(node.style, { top: `${top}px`, height: `${bottom - top}px` });
  return node;
}

function mark(target, row) {
  const { machines } = session.view.plan;
  const barred = machines.filter((_, lane) => row && !canRun(row, lane));
  $("chart-barred").replaceChildren(...barred.map((machine) => {
    const veil = spanning(element("div", {}, `${row.job} can't run on ${machine.name}`), machine);
    Object.assign(veil.style, { left: `${$("chart").scrollLeft}px`, width: `${$("chart").clientWidth - covered()}px` });
    return veil;
  }));
  $("chart-marker").hidden = !target;
  if (!target) return;
  $("chart-marker").dataset.note = followers(row);
  const box = bar({ lane: target.lane, place: Math.max(1, target.slot) })?.getBoundingClientRect();
  const x = box ? (target.slot ? box.right : box.left) - $("chart-plot").getBoundingClientRect().left : 0;
  spanning($("chart-marker"), machines[target.lane]).style.left = `${x}px`;
}

function grab({ target }) {
  const place = target.closest("[data-number]")?.dataset.number;
  return place && rowsOf(Number(target.closest("[data-lane]").dataset.lane))[place - 1]?.job;
}

function setZoom(wanted) {
  const scroller = $("chart");
  centre = (scroller.scrollLeft + scroller.clientWidth / 2) / scroller.scrollWidth;
  zoom = Math.min(MOST_ZOOM, Math.max(1, wanted));
  refresh();
}

export function setUpChart(select) {
  $("zoom-in").onclick = () => setZoom(zoom * 2);
  $("zoom-out").onclick = () => setZoom(zoom / 2);
  $("zoom-fit").onclick = () => setZoom(1);
  let resizing;
  new ResizeObserver(() => {
    clearTimeout(resizing);
    resizing = setTimeout(refit, 150);
  }).observe($("chart"));
  $("chart").onkeydown = onArrowKeys(["ArrowLeft", "ArrowRight"], ["ArrowUp", "ArrowDown"], select);
  $("chart-plot").onclick = ({ target }) => {
    const place = target.closest(".use")?.closest("[data-row]")?.dataset.row;
    if (place) select(session.view.plan.rows[place].job, false);
  };
  makeDraggable($("chart-plot"), { scroller: $("chart"), covered, grab, aim, mark }, select);
}

// The legend's entries wrap with the page. What is left of its drawing holds the chart's styles and patterns.
function legendNodes(svg) {
  const whole = drawing(svg).firstChild;
  const entries = [...whole.querySelectorAll(".key")].map((key) => {
    const sample = whole.cloneNode();
    sample.setAttribute("viewBox", "-1 4 20 16");
    sample.ariaHidden = true;
    sample.append(...key.querySelectorAll("path"));
    key.remove();
    return element("span", {}, sample, key.textContent);
  });
  whole.ariaHidden = true;
  return [whole, ...entries];
}

// A copy of the time axis lies over the plot's own, and stays in sight while the lanes scroll.
function drawAxis(height) {
  const plot = $("chart-plot").firstChild;
  const copy = plot.cloneNode();
  copy.append(plot.querySelector(".times").cloneNode(true));
  $("chart-axis").replaceChildren(copy);
  Object.assign($("chart-axis").style, { height: `${height}px`, marginBottom: `${-height}px` });
}

export function drawChart({ chart, machines }) {
  for (const part of ["side", "plot"]) if (chart[part] !== drawn[part]) $(`chart-${part}`).replaceChildren(drawing(chart[part]));
  if (chart.plot !== drawn.plot) drawAxis(machines[0].top - 1);
  if (chart.legend !== drawn.legend) $("legend").replaceChildren(...legendNodes(chart.legend));
  drawn = chart;
  if (centre !== null) $("chart").scrollLeft = centre * $("chart").scrollWidth - $("chart").clientWidth / 2;
  centre = null;
  refit(); // the room is known only once the page is drawn
}

// Marks the bars of a job's order, in the resources' lanes too, and links each step with those that it follows.
function markOrder(row) {
  const rows = row ? orderOf(row) : [];
  for (const node of $("chart-plot").querySelectorAll(".of-order")) node.classList.remove("of-order");
  for (const one of rows) {
    for (const node of $("chart-plot").querySelectorAll(`[data-row="${session.view.plan.rows.indexOf(one)}"]`)) node.classList.add("of-order");
  }
  const links = rows.flatMap((one) => (one.after ?? []).map((job) => [rowOf(job), one].map((end) => end && bar(end)?.getBBox())));
  const line = ([from, to]) => `M${from.x + from.width} ${from.y + from.height / 2}L${to.x} ${to.y + to.height / 2}`;
  $("chart-links").firstChild.setAttribute("d", links.filter(([from, to]) => from && to).map(line).join(""));
}

export function selectInChart(row, reveal) {
  markOrder(row);
  const chosen = row && bar(row);
  $("chart-picked").hidden = !chosen;
  if (!chosen) return;
  const { x, y, width, height } = chosen.getBBox();
  Object.assign($("chart-picked").style, { left: `${x}px`, top: `${y}px`, width: `${width}px`, height: `${height}px` });
  if (!reveal) return;
  const [box, { left, right, top, bottom }] = [chosen, $("chart")].map((node) => node.getBoundingClientRect());
  if (box.right < left + covered() || box.left > right) $("chart").scrollBy(box.left - (left + right) / 2, 0);
  if (box.top < top + $("chart-axis").offsetHeight || box.bottom > bottom) $("chart").scrollBy(0, box.top - (top + bottom) / 2);
}
