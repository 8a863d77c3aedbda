// The editor for the weekly shifts and breaks.

import { $, button, element, option } from "./dom.js";
import { plannedView, ruleEditor } from "./rule_editor.js";
import { session, setOptions } from "./session.js";

const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const machineNames = () => (session.view.plan?.machines ?? []).map(({ name }) => name).filter(Boolean);
const noun = ({ kind }) => (kind === "shift" ? "shift" : "break");
let editor;

function fields(one, save) {
  const days = DAYS.map((name, day) => button(name, ({ target }) => {
    one.days = [...DAYS.keys()].filter((other) => one.days.includes(other) !== (other === day));
    target.ariaPressed = one.days.includes(day);
    save();
  }, { ariaPressed: one.days.includes(day) }));
  const change = (key) => ({ target }) => {
    one[key] = target.value || null;
    save();
  };
  const time = (key, ariaLabel) => element("input", { type: "time", value: one[key] === "24:00" ? "00:00" : one[key], ariaLabel, onchange: change(key) });
  const names = [...new Set([...machineNames(), one.machine].filter(Boolean))];
  const machine = element("select", { ariaLabel: "Machine", onchange: change("machine") }, option("", "all"), ...names.map((name) => option(name, name)));
  machine.value = one.machine ?? "";
  const title = element("span", { className: "kind" }, one.kind === "shift" ? "Shift" : "Break");
  return [title, element("div", { className: "days" }, ...days), time("from", "From"), time("to", "To"), names.length > 0 && machine];
}

// Files with errors may have no hours, and then the last that were read stand.
function saved({ options, reading }) {
  const hours = options.hours ?? (reading.error && !reading.hours.length ? plannedView()?.reading.hours ?? [] : reading.hours);
  return hours.map(({ kind, days, from, to, machine }) => ({ kind, days, from, to, machine: machine ?? null }));
}

export function setUpHours() {
  const lacks = (one) => (!one.days.length ? "pick a day" : one.from && one.to ? "" : "give both times");
  editor = ruleEditor($("hours"), { saved, options: (hours) => ({ hours: structuredClone(hours) }), lacks, fields, noun });
  const add = (kind, from, to) => () => {
    const isFurther = kind === "shift" && editor.rules().some((one) => one.kind === kind);
    editor.add({ kind, days: isFurther ? [5] : [0, 1, 2, 3, 4], from, to, machine: null });
  };
  $("add-hours").onclick = add("shift", "06:00", "14:00");
  $("add-break").onclick = add("pause", "12:00", "12:30");
  $("own-hours").onclick = () => setOptions({ hours: null, replace_shifts: null, shift: null, pause: null });
}

export function drawHours(view) {
  editor.draw(JSON.stringify(machineNames()));
  $("no-hours").hidden = Boolean(view.reading.error) || saved(view).some(({ kind }) => kind === "shift");
  $("own-hours").hidden = !view.options.hours && !view.options.replace_shifts;
}
