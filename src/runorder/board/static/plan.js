// The plan's page: the toolbar, the figures, and what is said about the plan.

import { drawChart, setUpChart } from "./chart.js";
import { changeNode, drawDetails, setUpDetails } from "./details.js";
import { $, element, option } from "./dom.js";
import { drawStartQuestion, setUpForms } from "./forms.js";
import { hasMovedOn, pick, select, setUpJob } from "./job.js";
import { drawList, setUpList } from "./list.js";
import { inWords } from "./messages.js";
import { act, edit, session } from "./session.js";

const TIME_LIMITS = { 3: "3 s", 10: "10 s", 30: "30 s", 120: "2 min", 600: "10 min" };
const MOVE_COSTS = { "": "move jobs for any gain", "30 min": "move to gain 30 min", "2 h": "move to gain 2 h", "8 h": "move to gain 8 h", "10000 h": "place only new jobs" };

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
  setUpDetails(select);
  setUpForms(pick);
  setUpJob();
  setUpChart(pick);
  setUpList(pick);
}

function standing({ run, plan }) {
  if (run?.state !== "running") return inWords(plan.verdict);
  if (run.kind === "trade_off") return "Looking for plans between few setups and punctual delivery…";
  if (run.kind === "promise") return "Looking for the new order's earliest end…";
  if (run.compiling) return "Preparing the solver for this computer. This is done once, and can take a minute.";
  return `Solving for ${run.elapsed.toFixed(0)} s. ${run.gap_text}`;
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
    element("div", {}, element("span", {}, one.name), element("strong", {}, one.text), changeNode(one))));
  Object.assign($("verdict"), { textContent: standing(view), className: isRunning ? "" : plan.status });
  $("compared").textContent = `${plan.label}.${plan.compared_with ? " Changes are against the previous plan." : ""}`;
  const message = view.reading.error ? "The files have errors, so this is the last plan that could be read. See Data." : view.message;
  Object.assign($("message"), { textContent: inWords(message ?? ""), hidden: !message });
  drawStartQuestion($("plan-start"));
  drawDetails(view);
  drawList();
  drawChart(plan);
  select(session.selected, !isRunning && hasMovedOn());
}
