// The data's page: the options that say how to read the files, the reader's questions, and the account of the reading.

import { $, button, element, option, redraw } from "./dom.js";
import { drawFiles, pairsOf } from "./files.js";
import { drawStartQuestion } from "./forms.js";
import { drawHours, setUpHours } from "./hours.js";
import { partsOf } from "./messages.js";
import { drawRules, setUpRules } from "./rules.js";
import { session, setOptions } from "./session.js";
import { CHOICES, EDITORS, OPTIONS } from "./words.js";

const MAIN = ["start", "unit", "time_zone", "due_time"];
const inputs = new Map();

function control(name, about, placeholder = "") {
  if (name.includes(".") || ["one", "list"].includes(about.shape)) {
    if (!about.choices.length) return element("input", { name, placeholder });
    return element("select", { name }, option("", "as found"), ...about.choices.map((choice) => option(choice, CHOICES[choice] ?? choice)));
  }
  return about.shape === "flag" ? element("input", { name, type: "checkbox" }) : element("textarea", { name, placeholder, rows: 2 });
}

// Only the changed option is sent, so that it can't overwrite what another tab has set.
function sendChange({ target: input }) {
  const text = input.type === "checkbox" ? input.checked : input.value.trim();
  input.sending = (input.sending ?? 0) + 1;
  setOptions({ [input.name]: input.tagName === "TEXTAREA" ? text.split("\n").filter(Boolean) : text }).then(() => input.sending--);
  input.isTyped = false;
}

export function setUpData() {
  const groups = new Map();
  for (const [name, [label, example]] of Object.entries(OPTIONS)) {
    const about = session.choices.options[name.split(".")[0]];
    const subject = name.startsWith("constant.") ? "Early and optional orders" : name.startsWith("machine") && about.subject !== "The machine at the start" ? "Which orders" : name.endsWith(".changeovers") ? "Changeovers" : about.subject;
    if (!MAIN.includes(name) && !groups.has(subject)) {
      groups.set(subject, element("div", { className: "fields" }));
      $("more-options").append(element("details", {}, element("summary", {}, subject), groups.get(subject)));
    }
    inputs.set(name, control(name, about, example));
    (MAIN.includes(name) ? $("main-options") : groups.get(subject)).append(element("label", {}, label, inputs.get(name)));
  }
  for (const form of [$("options"), $("more-options")]) {
    form.oninput = ({ target }) => (target.isTyped = true);
    form.onchange = sendChange;
    form.onsubmit = (event) => event.preventDefault();
  }
  setUpHours();
  setUpRules();
}

function drawOptions({ options, plan }) {
  for (const name of ["start", "time_zone"]) inputs.get(name).placeholder = plan?.clock[name] ?? `as in ${OPTIONS[name][1]}`;
  for (const [path, input] of inputs) {
    const [name, key] = path.split(".");
    const value = key ? pairsOf(options[name])[key] : options[name];
    if (input.isTyped || input.sending) continue;
    if (input.type === "checkbox") input.checked = Boolean(value);
    else input.value = [value ?? ""].flat().join(input.tagName === "TEXTAREA" ? "\n" : ", ");
  }
}

// Each flag that a message names becomes a link to its field here.
function withLinks(text, keepsKeys = false) {
  return partsOf(text, keepsKeys).map(({ words, option: name }) => {
    const target = name && (inputs.get(name) ?? $(EDITORS[name][1]));
    if (!target) return words;
    const onclick = (event) => {
      event.preventDefault();
      target.closest("details")?.setAttribute("open", "");
      target.scrollIntoView({ block: "center" });
      target.focus();
    };
    return element("a", { href: "#", onclick }, words);
  });
}

function finding({ place, text, samples, answers, cells, header, column }, className) {
  const row = (tag, values) =>
    element("tr", {}, ...values.map((value, index) => element(tag, { className: index === column ? "at" : "" }, value)));
  const table = cells && element("table", {}, header.length > 0 && row("th", header), row("td", cells));
  const buttons = (answers ?? []).map(({ label, options }) => button(label, () => setOptions(options, true)));
  // To mend a problem file, one needs its keys.
  const isOfProblemFile = className === "fault" && session.view.files.some((name) => /\.json$/i.test(name));
  const words = withLinks(text, isOfProblemFile);
  if (!isOfProblemFile && typeof words[0] === "string") words[0] = words[0].replace(/^./, (first) => first.toUpperCase());
  return element("div", { className },
    place && element("strong", {}, ...withLinks(place)),
    element("p", {}, ...words, samples?.length > 0 && ` It has ${samples.join(", ")}.`),
    table && element("div", { className: "wide" }, table),
    buttons.length > 0 && element("div", { className: "answers" }, ...buttons));
}

export function drawData(view) {
  const { reading } = view;
  drawFiles(view);
  drawOptions(view);
  drawHours(view);
  drawRules(view);
  drawStartQuestion($("data-start"));
  const count = reading.faults.length;
  $("reading-title").textContent = count ? `${count} ${count === 1 ? "thing" : "things"} to settle` : view.plan ? "Your files are read" : "Add your files";
  $("to-plan").hidden = count > 0 || !view.plan;
  redraw($("faults"), JSON.stringify(reading.faults), () => reading.faults.map((fault) => finding(fault, "fault")));
  const notes = [...(view.message ? [view.message] : []), ...reading.warnings];
  redraw($("warnings"), JSON.stringify(notes), () => notes.map((text) => finding(reading.offers[text] ?? { text }, "note")));
  const lines = !count && !reading.lines.length && view.plan ? [" A problem file, read as it stands."] : reading.lines;
  redraw($("account"), JSON.stringify(lines), () => lines.map((line) => element(line.startsWith(" ") ? "p" : "h3", {}, ...withLinks(line.trim()))));
}
