// The arrow keys pick a job, and with Shift they move it. The list and the chart differ only in their directions.

import { canRun, edit, move, rowOf, rowsOf, session } from "./session.js";

const ALONG = { PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity };
const within = (least, value, most) => Math.max(least, Math.min(most, value));

function nextLane(from, step, fits) {
  for (let lane = from + step; session.view.plan.machines[lane]; lane += step) if (fits(lane)) return lane;
  return from;
}

export function onArrowKeys([earlier, later], [above, below], select) {
  return (event) => {
    const along = { ...ALONG, [earlier]: -1, [later]: 1 }[event.key] ?? 0;
    const across = { [above]: -1, [below]: 1 }[event.key] ?? 0;
    if (!(along || across) || !session.view.plan.rows.length) return;
    event.preventDefault();
    const job = session.selected;
    if ((event.shiftKey || event.altKey) && rowOf(job)) {
      edit(() => {
        const row = rowOf(job);
        if (!row) return null;
        const lane = across ? nextLane(row.lane, across, (one) => canRun(row, one)) : row.lane;
        const last = rowsOf(lane).length + (lane === row.lane ? 0 : 1);
        const to = within(Math.min(last, session.view.plan.machines[lane].frozen + 1), row.place + along, last);
        return lane === row.lane && (across || to === row.place) ? null : move(job, lane, to);
      });
      return;
    }
    const { lane: from, place } = rowOf(job) ?? { lane: session.lane, place: 0 };
    const rows = rowsOf(across ? nextLane(from, across, (one) => rowsOf(one).length) : from);
    if (rows.length) select(rows[within(1, place + along, rows.length) - 1].job, true);
  };
}
