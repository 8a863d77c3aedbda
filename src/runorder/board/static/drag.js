// Dragging a job with a mouse, a pen or a finger, in the chart and in the list alike.

import { edit, session } from "./session.js";

const THRESHOLD = 5;
const EDGE = 36;

// `surface` has: `grab(event)`, the place of the job under the pointer, from 1; `slot(event)`, how many jobs
// lie before the pointer; `mark(slot)`, to show that gap; `axis`; and `scroller`.
export function makeDraggable(node, surface, select) {
  node.addEventListener("pointerdown", (down) => {
    const place = down.button === 0 && surface.grab(down);
    if (!place) return;
    const job = session.view.plan.rows[place - 1].job;
    const listeners = new AbortController();
    let slot = null;
    let last = down;
    session.isDragging = true;
    select(job, false);

    const follow = (event) => {
      last = event;
      if (slot === null && Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) < THRESHOLD) return;
      slot = Math.max(session.view.plan.frozen, surface.slot(event));
      surface.mark(slot);
    };
    const scrolling = setInterval(() => slot !== null && scrollNearEdge(surface, last) && follow(last), 30);
    const end = (isDropped) => {
      listeners.abort();
      clearInterval(scrolling);
      surface.mark(null);
      session.isDragging = false;
      const to = slot >= place ? slot : slot + 1;
      if (isDropped && slot !== null && to !== place) edit({ kind: "move", job, to });
      else select(job, true);
    };
    const listen = (type, handler) => window.addEventListener(type, handler, { signal: listeners.signal });
    listen("pointermove", follow);
    listen("pointerup", () => end(true));
    listen("pointercancel", () => end(false));
    listen("keydown", (event) => event.key === "Escape" && end(false));
  });
}

function scrollNearEdge({ scroller, axis }, event) {
  const box = scroller.getBoundingClientRect();
  const [at, first, last] = axis === "x" ? [event.clientX, box.left, box.right] : [event.clientY, box.top, box.bottom];
  const step = (Math.max(0, at - last + EDGE) - Math.max(0, first + EDGE - at)) / 2;
  scroller.scrollBy(axis === "x" ? step : 0, axis === "x" ? 0 : step);
  return step !== 0;
}
