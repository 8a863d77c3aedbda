// The Gantt chart. The server draws it, as it does for the report; here it is zoomed and dragged on.

import { $, drawing, element } from "./dom.js";
import { makeDraggable } from "./drag.js";
import { onArrowKeys } from "./keys.js";
import { canRun, refresh, rowsOf, session } from "./session.js";

const MARGINS = 16 + 28;
const MOST_ZOOM = 128;
let zoom = 1;
let centre = null;
let drawn = {};
let asked = 0;

const bars = (lane) => [...$("chart-plot").querySelectorAll(`[data-lane="${lane}"] [data-number]`)];
const bar = ({ lane, place }) => $("chart-plot").querySelector(`[data-lane="${lane}"] [data-number="${place}"]`);

function fittingWidth() {
  const room = $("chart").parentElement.clientWidth || (innerWidth > 980 ? innerWidth - 540 : innerWidth - 24);
  return Math.round(Math.max(200, room - MARGINS - ($("chart-side").clientWidth || 110)) * zoom);
}

export const chartWidth = () => (asked = fittingWidth());

function aim(event) {
  const y = event.clientY - $("chart-plot").getBoundingClientRect().top;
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
    Object.assign(veil.style, { left: `${$("chart-scroll").scrollLeft}px`, width: `${$("chart-scroll").clientWidth}px` });
    return veil;
  }));
  $("chart-marker").hidden = !target;
  if (!target) return;
  const box = bar({ lane: target.lane, place: Math.max(1, target.slot) })?.getBoundingClientRect();
  const x = box ? (target.slot ? box.right : box.left) - $("chart-plot").getBoundingClientRect().left : 0;
  spanning($("chart-marker"), machines[target.lane]).style.left = `${x}px`;
}

function grab({ target }) {
  const place = target.closest("[data-number]")?.dataset.number;
  return place && rowsOf(Number(target.closest("[data-lane]").dataset.lane))[place - 1]?.job;
}

function setZoom(wanted) {
  const scroller = $("chart-scroll");
  centre = (scroller.scrollLeft + scroller.clientWidth / 2) / scroller.scrollWidth;
  zoom = Math.min(MOST_ZOOM, Math.max(1, wanted));
  refresh();
}

export function setUpChart(select) {
  $("zoom-in").onclick = () => setZoom(zoom * 2);
  $("zoom-out").onclick = () => setZoom(zoom / 2);
  $("zoom-fit").onclick = () => setZoom(1);
  let resizing;
  addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(refresh, 200);
  });
  $("chart").onkeydown = onArrowKeys(["ArrowLeft", "ArrowRight"], ["ArrowUp", "ArrowDown"], select);
  makeDraggable($("chart-plot"), { axis: "x", scroller: $("chart-scroll"), grab, aim, mark }, select);
}

export function drawChart({ chart }) {
  for (const [part, id] of Object.entries({ legend: "legend", side: "chart-side", plot: "chart-plot" })) {
    if (chart[part] !== drawn[part]) $(id).replaceChildren(drawing(chart[part]));
  }
  drawn = chart;
  if (centre !== null) $("chart-scroll").scrollLeft = centre * $("chart-scroll").scrollWidth - $("chart-scroll").clientWidth / 2;
  centre = null;
  if (Math.abs(fittingWidth() - asked) > 20 * zoom) refresh(); // the room is known only once the page is drawn
}

export function selectInChart(row, reveal) {
  $("chart-plot").querySelector(".selected")?.classList.remove("selected");
  const chosen = row && bar(row);
  chosen?.classList.add("selected");
  if (!chosen || !reveal) return;
  const [box, frame] = [chosen, $("chart-scroll")].map((node) => node.getBoundingClientRect());
  if (box.right < frame.left || box.left > frame.right) $("chart-scroll").scrollBy(box.left - frame.left - frame.width / 2, 0);
}
