// Dragging a job with a mouse, a pen or a finger, in the chart and in the list alike.

import { canRun, edit, move, rowOf, session } from "./session.js";

const THRESHOLD = 5;
const EDGE = 36;

// `surface` has: `grab(event)`, the job under the pointer; `aim(event, row)`, the lane under the pointer and how many of
// its jobs lie before it; `mark(aim, row)`, to show that gap and where the job may go; `axis`; and `scroller`.
export function makeDraggable(node, surface, select) {
  node.addEventListener("pointerdown", (down) => {
    const job = down.button === 0 && surface.grab(down);
    if (!job) return;
    const row = rowOf(job);
    const listeners = new AbortController();
    let hasMoved = false;
    let aim = null;
    let last = down;
    session.isDragging = true;
    select(job, false);

    const follow = (event) => {
      last = event;
      hasMoved ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) >= THRESHOLD;
      if (!hasMoved) return;
      const { lane, slot } = surface.aim(event, row);
      aim = canRun(row, lane) ? { lane, slot: Math.max(session.view.plan.machines[lane].frozen, slot) } : null;
      surface.mark(aim, row);
    };
    const scrolling = setInterval(() => hasMoved && scrollNearEdge(surface, last) && follow(last), 30);
    const end = (isDropped) => {
      listeners.abort();
      clearInterval(scrolling);
      surface.mark(null, null);
      session.isDragging = false;
      const isHome = aim?.lane === row.lane;
      const to = aim && (isHome && aim.slot >= row.place ? aim.slot : aim.slot + 1);
      if (isDropped && aim && !(isHome && to === row.place)) edit(move(job, aim.lane, to));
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
