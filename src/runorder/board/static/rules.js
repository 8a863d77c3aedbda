// The editors for the weekly hours, the cleaning cycles and the forbidden changeovers.

import { $, button, element, option, redraw } from "./dom.js";
import { session, setOptions } from "./session.js";

const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const CYCLE = { cleaning_name: ["Name", "Wash"], clean_after: ["At the latest after", "8 jobs, 5000 cans, 24h"], cleaning_time: ["It takes", "45 min"], cleaning_cost: ["It costs", "0"] };
const listed = (name) => [session.view.options[name] ?? []].flat();
const remover = (what, onclick) => button("×", onclick, { ariaLabel: `Remove this ${what}`, className: "small" });
// What the editors show, which runs ahead of the server's answers.
let hours = [];
let cycles = [];

function saveHours() {
  const spelt = (one) => `${one.machine ? `${one.machine}: ` : ""}${one.days.map((day) => DAYS[day]).join(", ")} ${one.from}-${one.to === "00:00" ? "24:00" : one.to}`;
  const own = (kind) => [...listed(kind).filter((text) => /\d{4}/.test(text)), ...hours.filter((one) => one.kind === kind && one.days.length).map(spelt)];
  return setOptions({ shift: own("shift"), pause: own("pause"), replace_shifts: true });
}

function hoursLine(one) {
  const days = DAYS.map((name, day) => button(name, ({ target }) => {
    one.days = DAYS.map((_, other) => other).filter((other) => one.days.includes(other) !== (other === day));
    target.ariaPressed = one.days.includes(day);
    saveHours();
  }, { ariaPressed: one.days.includes(day) }));
  const change = (key) => ({ target }) => {
    one[key] = target.value || (key === "machine" ? null : one[key]);
    saveHours();
  };
  const time = (key, ariaLabel) => element("input", { type: "time", value: one[key], ariaLabel, onchange: change(key) });
  const names = (session.view.plan?.machines ?? []).map(({ name }) => name).filter(Boolean);
  const machine = element("select", { ariaLabel: "Machine", onchange: change("machine") }, option("", "all"), ...names.map((name) => option(name, name)));
  machine.value = one.machine ?? "";
  const what = one.kind === "shift" ? "shift" : "break";
  const remove = remover(what, () => {
    hours = hours.filter((other) => other !== one);
    saveHours();
  });
  return element("div", { className: "line" }, element("span", {}, what === "shift" ? "Shift" : "Break"), element("div", { className: "days" }, ...days),
    time("from", "From"), time("to", "To"), names.length > 0 && machine, remove);
}

function saveCycles() {
  const whole = cycles.filter((one) => one.clean_after && one.cleaning_time);
  const blank = { cleaning_name: (one) => `after ${one.clean_after}`, cleaning_cost: () => "0" };
  setOptions(Object.fromEntries(Object.keys(CYCLE).map((name) => [name, whole.some((one) => one[name]) ? whole.map((one) => one[name] || blank[name](one)) : null])));
}

function cycleLine(one) {
  const fields = Object.entries(CYCLE).map(([name, [label, placeholder]]) => {
    const onchange = ({ target }) => {
      one[name] = target.value.trim();
      if (one.clean_after && one.cleaning_time) saveCycles();
    };
    return element("label", {}, label, element("input", { value: one[name] ?? "", placeholder, onchange }));
  });
  const line = element("div", { className: "line" }, ...fields, remover("cleaning", () => {
    cycles = cycles.filter((other) => other !== one);
    line.remove();
    saveCycles();
  }));
  return line;
}

export function drawRules({ id, options, reading, plan }) {
  // Files with errors have no hours, so the editor keeps what it has.
  redraw($("hours"), reading.error && $("hours").drawn?.startsWith(id) ? $("hours").drawn : id + JSON.stringify([reading.hours, plan?.machines.map(({ name }) => name)]), () =>
    (hours = structuredClone(reading.hours)).map(hoursLine));
  $("no-hours").hidden = hours.some(({ kind }) => kind === "shift");
  $("own-hours").hidden = !options.replace_shifts;
  redraw($("cycles"), JSON.stringify([id, ...Object.keys(CYCLE).map(listed)]), () =>
    (cycles = listed("clean_after").map((_, n) => Object.fromEntries(Object.keys(CYCLE).map((name) => [name, listed(name)[n]])))).map(cycleLine));
  const own = cycles.length ? [] : (plan?.rules ?? []).filter((text) => text.includes(" within "));
  $("cycles-hint").textContent = own.length ? `From your files: ${own.join(" ")} Cleanings that you add here replace these.` : "";
  redraw($("forbidden"), JSON.stringify(listed("forbid")), () => listed("forbid").map((pair) => {
    const remove = remover("pair", () => setOptions(() => ({ forbid: listed("forbid").filter((other) => other !== pair) })));
    return element("div", { className: "line" }, `Never from ${pair.replace("=", " to ")}`, remove);
  }));
}

export function setUpRules() {
  const add = (one) => () => {
    hours.push(structuredClone({ days: [0, 1, 2, 3, 4], machine: null, ...one }));
    if (one.kind === "shift" && hours.some((other, n) => other.kind === "shift" && n < hours.length - 1)) hours.at(-1).days = [5];
    $("hours").append(hoursLine(hours.at(-1)));
    saveHours();
  };
  $("add-hours").onclick = add({ kind: "shift", from: "06:00", to: "14:00" });
  $("add-break").onclick = add({ kind: "pause", from: "12:00", to: "12:30" });
  $("own-hours").onclick = () => setOptions({ shift: null, pause: null, replace_shifts: null });
  $("add-cycle").onclick = () => {
    cycles.push({});
    $("cycles").appendChild(cycleLine(cycles.at(-1))).querySelectorAll("input")[1].focus();
  };
  $("forbid-form").onsubmit = (event) => {
    event.preventDefault();
    const { from, to } = Object.fromEntries(new FormData(event.target));
    // A second pair from one family adds to the first.
    setOptions(() => ({ forbid: [...listed("forbid"), `${from.trim()}=${to.trim()}`] })).then(() => event.target.reset());
  };
}
