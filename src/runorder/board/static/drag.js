// Dragging a job with a mouse, a pen or a finger, in the chart and in the list alike.

import { aimAtTab, markTabs } from "./lanes.js";
import { canRun, edit, move, rowOf, session } from "./session.js";

const THRESHOLD = { touch: 10, other: 5 };
const EDGE = 36;

const isIn = (box, { clientX: x, clientY: y }) => box.left <= x && x <= box.right && box.top <= y && y <= box.bottom;

// `surface` has: `grab(event)`, the job under the pointer; `aim(event)`, the lane under the pointer and how many of its jobs
// lie before it; `mark(aim, row)`, to show that gap and where the job may go; `scroller`, outside of which a drop does
// nothing; and perhaps `covered()`, the width at its left that doesn't scroll.
export function makeDraggable(node, surface, select) {
  node.addEventListener("pointerdown", (down) => {
    const job = down.button === 0 && !session.isDragging && surface.grab(down);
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
      hasMoved ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) >= (THRESHOLD[down.pointerType] ?? THRESHOLD.other);
      if (!hasMoved) return;
      const { lane, slot } = aimAtTab(event, row) ?? (isIn(surface.scroller.getBoundingClientRect(), event) ? surface.aim(event) : {});
      aim = lane !== undefined && canRun(row, lane) ? { lane, slot: Math.max(session.view.plan.machines[lane].frozen, slot) } : null;
      surface.mark(aim, row);
      markTabs(aim, row);
    };
    const scrolling = setInterval(() => hasMoved && scrollNearEdge(surface, last) && follow(last), 30);
    const end = (isDropped) => {
      listeners.abort();
      clearInterval(scrolling);
      surface.mark(null, null);
      markTabs(null, null);
      session.isDragging = false;
      const isHome = aim?.lane === row.lane;
      const to = aim && (isHome && aim.slot >= row.place ? aim.slot : aim.slot + 1);
      if (isDropped && aim && !(isHome && to === row.place)) edit(move(job, aim.lane, to));
      else select(job, true);
    };
    const listen = (type, handler) => window.addEventListener(type, handler, { signal: listeners.signal });
    const own = (handler) => (event) => event.pointerId === down.pointerId && handler(event);
    listen("pointermove", own(follow));
    listen("pointerup", own(() => end(true)));
    listen("pointercancel", own(() => end(false)));
    listen("keydown", (event) => event.key === "Escape" && end(false));
  });
  // `touch-action` has no effect on SVG paths. This keeps the browser from panning, but only for a finger that holds a job.
  node.addEventListener("touchstart", (event) => session.isDragging && event.cancelable && event.preventDefault(), { passive: false });
}

function scrollNearEdge({ scroller, covered = () => 0 }, event) {
  const box = scroller.getBoundingClientRect();
  const step = (at, first, last) => {
    const edge = Math.min(EDGE, (last - first) / 8);
    return (Math.max(0, at - last + edge) - Math.max(0, first + edge - at)) * (EDGE / edge / 2);
  };
  if (!isIn(box, event)) return false;
  const [x, y] = [step(event.clientX, box.left + covered(), box.right), step(event.clientY, box.top, box.bottom)];
  scroller.scrollBy(x, y);
  return Boolean(x || y);
}
