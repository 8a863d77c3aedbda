// The plan's page: the toolbar, the figures, and what is said about the plan.

import { drawChart, setUpChart } from "./chart.js";
import { $, button, element, option, redraw } from "./dom.js";
import { drawStartQuestion, openForm, setUpForms } from "./forms.js";
import { hasMovedOn, select, setUpJob } from "./job.js";
import { drawList, setUpList } from "./list.js";
import { act, edit, session } from "./session.js";

const TIME_LIMITS = { 3: "3 s", 10: "10 s", 30: "30 s", 120: "2 min", 600: "10 min" };
const MOVE_COSTS = { "": "move jobs for any gain", "30 min": "move to gain 30 min", "2 h": "move to gain 2 h", "8 h": "move to gain 8 h", "10000 h": "place only new jobs" };
const MOST_LISTED = 30;

export function setUpPlan() {
  const most = session.choices.max_time_limit;
  const limits = Object.entries(TIME_LIMITS).filter(([seconds]) => seconds <= most);
  $("time-limit").append(...(limits.length ? limits : [[most, `${most} s`]]).map(([seconds, text]) => option(seconds, `for ${text}`)));
  $("time-limit").selectedIndex = Math.min(1, $("time-limit").length - 1);
  $("move-cost").append(...Object.entries(MOVE_COSTS).map((pair) => option(...pair)));
  $("goal").append(option("", "As the file says"), ...Object.entries(session.choices.goals).map((pair) => option(...pair)));
  $("goal").onchange = () => edit({ kind: "goal", goal: $("goal").value });
  const search = (kind) => (event) => {
    const move_cost = $("move-cost").hidden ? "" : $("move-cost").value;
    if (event.detail < 2) act("POST", "/run", undefined, { kind, time_limit: $("time-limit").value, move_cost });
  };
  $("solve").onclick = search("solve");
  $("trade-off").onclick = search("trade_off");
  $("stop").onclick = (event) => event.detail < 2 && act("DELETE", "/run");
  $("unfreeze").onclick = () => edit({ kind: "freeze", jobs: 0, machine: session.view.plan.machines[session.lane].name });
  setUpForms(select);
  setUpJob();
  setUpChart(select);
  setUpList(select);
}

function change({ change: amount, change_text: text }) {
  return element("small", { className: amount < 0 ? "better" : "worse" }, amount ? `${amount < 0 ? "▼" : "▲"} ${text}` : "\u00a0");
}

function standing({ run, plan }) {
  if (run?.state !== "running") return plan.verdict;
  if (run.kind === "trade_off") return "Looking for plans between few setups and punctual delivery…";
  if (run.kind === "promise") return "Looking for the new order's earliest end…";
  if (run.compiling) return "Preparing the solver for this computer. This is done once, and can take a minute.";
  return `Solving for ${run.elapsed.toFixed(0)} s. ${run.gap_text}`;
}

function drawOffers({ offers }) {
  $("offers").hidden = !offers.length;
  redraw($("offers").lastChild, JSON.stringify(offers), () => {
    const header = element("tr", {}, element("th"), ...(offers[0]?.figures ?? []).map(({ name }) => element("th", {}, name)), element("th"));
    return [header, ...offers.map((offer, index) => {
      const pick = button(offer.is_shown ? "Shown" : "Use", () => edit({ kind: "pick", offer: index + 1 }), { disabled: offer.is_shown });
      const cells = offer.figures.map((one) => element("td", {}, one.text, change(one)));
      return element("tr", {}, element("td", {}, offer.label), ...cells, element("td", {}, pick));
    })];
  });
}

function entryNode({ key, text, form, is_gone }) {
  const small = { className: "small" };
  const open = form.kind ? () => openForm({ ...form, replaces: key }) : form.job && (() => select(form.job, true));
  const remove = button(is_gone ? "Bring back" : "Remove", () => edit({ kind: "forget", entry: key }), small);
  return element("li", {}, element("span", {}, text), open ? button(form.kind ? "Change" : "Show", open, small) : null, remove);
}

function drawLists({ entries, skipped, rules, broken }) {
  const [open, gone] = [false, true].map((isGone) => entries.filter((one) => Boolean(one.is_gone) === isGone));
  const [, list, details] = $("entries").children;
  redraw(list, JSON.stringify(open), () => open.map(entryNode));
  redraw(details.lastChild, JSON.stringify(gone), () => gone.map(entryNode));
  details.hidden = !gone.length;
  details.firstChild.textContent = `${gone.length} finished or cancelled, and still in the files`;
  redraw($("skipped").lastChild, JSON.stringify(skipped), () => skipped.map(({ job, family, cost }) => {
    const run = button("Run it", () => edit({ kind: "move", job, to: 1e6 }).then(() => select(job, true)), { className: "small" });
    return element("li", {}, element("span", {}, `${job}${family && ` (${family})`}, at a cost of ${cost}`), run);
  }));
  redraw($("rules").lastChild, JSON.stringify(rules), () => rules.map((text) => element("li", {}, text)));
  const more = broken.length - MOST_LISTED;
  const faults = [...broken.slice(0, MOST_LISTED), ...(more > 0 ? [{ text: `And ${more} more.` }] : [])];
  $("broken").lastChild.replaceChildren(...faults.map(({ job, text }) => element("li", { onclick: () => job && select(job, true) }, text)));
  for (const [id, items] of Object.entries({ entries, skipped, rules, broken })) $(id).hidden = !items.length;
}

export function drawPlan(view) {
  const { plan, run } = view;
  const isRunning = run?.state === "running";
  $("solve").disabled = $("trade-off").disabled = isRunning;
  $("stop").disabled = $("progress").hidden = !isRunning;
  $("solve").textContent = plan.frozen ? "Solve the rest" : "Solve";
  $("move-cost").hidden = !plan.is_solved;
  if (isRunning && run.kind === "solve" && !run.compiling) $("progress").value = run.elapsed / (run.time_limit || 1);
  else $("progress").removeAttribute("value");
  if (document.activeElement !== $("goal") || !isRunning) $("goal").value = plan.goal ?? "";
  $("figures").replaceChildren(...plan.figures.map((one) =>
    element("div", {}, element("span", {}, one.name), element("strong", {}, one.text), change(one))));
  Object.assign($("verdict"), { textContent: standing(view), className: isRunning ? "" : plan.status });
  $("compared").textContent = `${plan.label}.${plan.compared_with ? " Changes are against the previous plan." : ""}`;
  const message = view.reading.error ? "The files have errors, so this is the last plan that could be read. See Data." : view.message;
  Object.assign($("message"), { textContent: message ?? "", hidden: !message });
  drawStartQuestion($("plan-start"));
  drawLists(plan);
  drawOffers(view);
  drawList();
  drawChart(plan);
  select(session.selected, !isRunning && hasMovedOn());
}
