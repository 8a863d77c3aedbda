// The Gantt chart. The server draws it, as it does for the report; here it is zoomed and dragged on.

import { $, drawing } from "./dom.js";
import { makeDraggable } from "./drag.js";
import { refresh } from "./session.js";

const SIDE = 110 + 16 + 28;
const MOST_ZOOM = 128;
let zoom = 1;
let centre = null;
let drawn = {};

const bars = () => $("chart-plot").querySelectorAll("[data-number]");
const bar = (place) => $("chart-plot").querySelector(`[data-number="${place}"]`);

export function chartWidth() {
  const room = $("chart").parentElement.clientWidth || (innerWidth > 980 ? innerWidth - 560 : innerWidth - 24);
  return Math.round(Math.max(200, room - SIDE) * zoom);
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
  makeDraggable($("chart-plot"), {
    axis: "x",
    scroller: $("chart-scroll"),
    grab: (event) => Number(event.target.closest("[data-number]")?.dataset.number),
    slot: (event) => [...bars()].filter((one) => {
      const box = one.getBoundingClientRect();
      return box.left + box.width / 2 < event.clientX;
    }).length,
    mark(slot) {
      $("chart-marker").hidden = slot === null;
      if (slot === null) return;
      const box = bar(Math.max(1, slot)).getBoundingClientRect();
      $("chart-marker").style.left = `${(slot ? box.right : box.left) - $("chart-plot").getBoundingClientRect().left}px`;
    },
  }, select);
}

export function drawChart({ chart }) {
  for (const [part, id] of Object.entries({ legend: "legend", side: "chart-side", plot: "chart-plot" })) {
    if (chart[part] !== drawn[part]) $(id).replaceChildren(drawing(chart[part]));
  }
  drawn = chart;
  if (centre !== null) $("chart-scroll").scrollLeft = centre * $("chart-scroll").scrollWidth - $("chart-scroll").clientWidth / 2;
  centre = null;
}

export function selectInChart(place, reveal) {
  $("chart-plot").querySelector(".selected")?.classList.remove("selected");
  const chosen = bar(place);
  chosen?.classList.add("selected");
  if (!chosen || !reveal) return;
  const [box, frame] = [chosen, $("chart-scroll")].map((node) => node.getBoundingClientRect());
  if (box.right < frame.left || box.left > frame.right) $("chart-scroll").scrollBy(box.left - frame.left - frame.width / 2, 0);
}
