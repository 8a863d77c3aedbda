// The plan's page: the toolbar, the figures, and what is said about the plan and the chosen job.

import { drawChart, selectInChart, setUpChart } from "./chart.js";
import { $, element, option } from "./dom.js";
import { drawList, placeOf, selectInList, setUpList } from "./list.js";
import { act, edit, send, session } from "./session.js";

const TIME_LIMITS = { 3: "3 s", 10: "10 s", 30: "30 s", 120: "2 min", 600: "10 min" };
const MOST_BROKEN = 30;
let shownPlace = 0;

function momentInput(input, value) {
  input.type = session.view.plan.has_dates ? "datetime-local" : "text";
  input.value = value.slice(0, session.view.plan.has_dates ? 16 : undefined).replace(" ", "T");
}

function select(job, reveal) {
  const isNew = job !== session.selected;
  session.selected = job;
  const place = (shownPlace = placeOf(job));
  const row = session.view.plan.rows[place - 1];
  selectInChart(place, reveal);
  selectInList(place, reveal);
  $("job-hint").hidden = Boolean(row);
  $("job-details").hidden = !row;
  if (!row) return;
  $("job-title").textContent = `${row.job}${row.family && ` (${row.family})`}: ${row.start} to ${row.end}`;
  $("job-why").textContent = [row.late && `Late by ${row.late}. ${row.why}`, row.shift && `It ends ${row.shift} than before.`].join(" ");
  $("job-notes").textContent = [row.ahead && `Before it: ${row.ahead}`, ...row.notes.map((pair) => pair.join(": "))].filter(Boolean).join(" · ");
  if (isNew || document.activeElement !== $("job-due")) momentInput($("job-due"), row.typed_due);
}

function setUpDialog(name, kind) {
  const dialog = $(`${name}-dialog`);
  const form = dialog.firstElementChild;
  const refusal = form.querySelector(".refusal");
  $(`add-${name}`).onclick = () => {
    const { plan } = session.view;
    form.reset();
    refusal.textContent = "";
    for (const input of form.querySelectorAll("[data-moment]")) momentInput(input, input.required ? plan.start : "");
    $("families").replaceChildren(...plan.families.map((family) => option(family, "")));
    $("dirt-field").hidden = !plan.has_dirt;
    dialog.showModal();
  };
  form.querySelector("[data-close]").onclick = () => dialog.close();
  form.onsubmit = (event) => {
    event.preventDefault();
    const fields = Object.fromEntries(new FormData(form));
    send("POST", "/edits", { kind, ...fields }).then(() => {
      dialog.close();
      if (fields.id) select(fields.id.trim(), true);
    }, (error) => (refusal.textContent = error.message));
  };
}

export function setUpPlan() {
  const most = session.choices.max_time_limit;
  const limits = Object.entries(TIME_LIMITS).filter(([seconds]) => seconds <= most);
  $("time-limit").append(...(limits.length ? limits : [[most, `${most} s`]]).map(([seconds, text]) => option(seconds, `for ${text}`)));
  $("time-limit").selectedIndex = Math.min(1, $("time-limit").length - 1);
  $("goal").append(option("", "As the file says"), ...Object.entries(session.choices.goals).map((pair) => option(...pair)));
  $("goal").onchange = () => edit({ kind: "goal", goal: $("goal").value });
  const search = (kind) => () => act("POST", "/run", undefined, { kind, time_limit: $("time-limit").value });
  $("solve").onclick = search("solve");
  $("trade-off").onclick = search("trade_off");
  $("stop").onclick = () => act("DELETE", "/run");
  $("undo").onclick = () => edit({ kind: "undo" });
  $("redo").onclick = () => edit({ kind: "redo" });
  $("freeze").onclick = () => edit({ kind: "freeze", jobs: placeOf(session.selected) });
  $("unfreeze").onclick = () => edit({ kind: "freeze", jobs: 0 });
  $("finish").onclick = () => edit({ kind: "finish", jobs: placeOf(session.selected) });
  $("due-form").onsubmit = (event) => {
    event.preventDefault();
    edit({ kind: "set_due", job: session.selected, due: $("job-due").value });
  };
  addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    if ($("plan").hidden || !(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || event.target.matches("input")) return;
    event.preventDefault();
    edit({ kind: key === "y" || event.shiftKey ? "redo" : "undo" });
  });
  setUpDialog("job", "add_job");
  setUpDialog("stop", "add_stop");
  setUpChart(select);
  setUpList(select);
}

function change({ change: amount, change_text: text }) {
  return element("small", { className: amount < 0 ? "better" : "worse" }, amount ? `${amount < 0 ? "▼" : "▲"} ${text}` : "\u00a0");
}

function standing({ run, plan }) {
  if (run?.state !== "running") return plan.verdict;
  if (run.kind !== "solve") return "Looking for plans between few setups and punctual delivery…";
  if (run.compiling) return "Preparing the solver for this computer. This is done once, and takes up to half a minute.";
  const gap = run.gap === null ? "no valid plan yet" : `the gap to the bound is ${(100 * run.gap).toFixed(1)}%`;
  return `Solving for ${run.elapsed.toFixed(0)} s: ${gap}.`;
}

function drawOffers({ offers }) {
  $("offers").hidden = !offers.length;
  if (!offers.length) return;
  const header = element("tr", {}, element("th"), ...offers[0].figures.map(({ name }) => element("th", {}, name)), element("th"));
  $("offers").lastChild.replaceChildren(header, ...offers.map((offer, index) => {
    const pick = { disabled: offer.is_shown, onclick: () => edit({ kind: "pick", offer: index + 1 }) };
    const cells = offer.figures.map((one) => element("td", {}, one.text, change(one)));
    return element("tr", {}, element("td", {}, offer.label), ...cells, element("td", {}, element("button", pick, offer.is_shown ? "Shown" : "Use")));
  }));
}

export function drawPlan(view) {
  const { plan, run } = view;
  const isRunning = run?.state === "running";
  $("solve").hidden = $("trade-off").disabled = isRunning;
  $("stop").hidden = $("progress").hidden = !isRunning;
  $("solve").textContent = plan.frozen ? "Solve the rest" : "Solve";
  if (isRunning && run.kind === "solve" && !run.compiling) $("progress").value = run.elapsed / (run.time_limit || 1);
  else $("progress").removeAttribute("value");
  $("goal").options[0].hidden = plan.goal !== null;
  if (document.activeElement !== $("goal") || !isRunning) $("goal").value = plan.goal ?? "";
  for (const step of ["undo", "redo"]) Object.assign($(step), { disabled: !view[step], title: view[step] ?? "" });
  $("figures").replaceChildren(...plan.figures.map((one) =>
    element("div", {}, element("span", {}, one.name), element("strong", {}, one.text), change(one))));
  Object.assign($("verdict"), { textContent: standing(view), className: isRunning ? "" : plan.status });
  $("compared").textContent = `${plan.label}.${plan.compared_with ? " Changes are against the previous plan." : ""}`;
  const message = view.reading.error ? "The files have errors, so this is the last plan that could be read. See Data." : view.message;
  Object.assign($("message"), { textContent: message ?? "", hidden: !message });
  $("broken").hidden = !plan.broken.length;
  const more = plan.broken.length - MOST_BROKEN;
  const broken = [...plan.broken.slice(0, MOST_BROKEN), ...(more > 0 ? [{ text: `And ${more} more.` }] : [])];
  $("broken").lastChild.replaceChildren(...broken.map(({ job, text }) => element("li", { onclick: () => job && select(job, true) }, text)));
  $("list-title").textContent = `${plan.rows.length} ${plan.rows.length === 1 ? "job" : "jobs"}`;
  Object.assign($("unfreeze"), { hidden: !plan.frozen, textContent: `Unfreeze ${plan.frozen}` });
  drawOffers(view);
  drawList();
  drawChart(plan);
  select(session.selected, !isRunning && placeOf(session.selected) !== shownPlace);
}
