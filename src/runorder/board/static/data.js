// The files, the options that say how to read them, and the account of the reading.

import { $, element, option } from "./dom.js";
import { act, session } from "./session.js";

const MAIN_OPTIONS = { start: "The plan starts", unit: "Bare numbers are", time_zone: "Time zone", machine: "Machine" };
const MAIN_FIELDS = {
  id: "Order", family: "Family", duration: "Run time", due: "Due date",
  release: "Earliest start", weight: "Weight", quantity: "Quantity", rate: "Rate",
};
const EXAMPLES = { start: "as in 2027-01-13 06:00", time_zone: "as in Europe/Berlin", machine: "if the file has several" };
const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

function control(name, about) {
  if (about.shape === "flag") return element("input", { name, type: "checkbox" });
  if (about.choices.length) {
    return element("select", { name }, option("", "as found"), ...about.choices.map((choice) => option(choice, choice)));
  }
  const placeholder = EXAMPLES[name] ?? about.metavar.toLowerCase();
  return about.shape === "one" ? element("input", { name, placeholder }) : element("textarea", { name, placeholder, rows: 1 });
}

export function setUpData() {
  for (const [name, about] of Object.entries(session.choices.options)) {
    if (name === "column") continue;
    const help = name in MAIN_OPTIONS ? null : element("small", {}, about.help);
    const label = element("label", {}, MAIN_OPTIONS[name] ?? words(name), control(name, about), help);
    $(name in MAIN_OPTIONS ? "main-options" : "more-options").append(label);
  }
  for (const field of new Set([...Object.keys(MAIN_FIELDS), ...session.choices.fields])) {
    const label = element("label", {}, MAIN_FIELDS[field] ?? words(field), element("select", { name: `column.${field}` }));
    $(field in MAIN_FIELDS ? "mapping" : "more-mapping").append(label);
  }
  $("options").onchange = () => act("PUT", "/options", chosenOptions());
  $("options").onsubmit = (event) => event.preventDefault();
}

function chosenOptions() {
  const options = {};
  for (const input of $("options").querySelectorAll("[name]")) {
    const value = input.type === "checkbox" ? input.checked : input.value.trim();
    if (!value) continue;
    if (input.name.startsWith("column.")) (options.column ??= []).push(`${input.name.slice(7)}=${value}`);
    else options[input.name] = input.tagName === "TEXTAREA" ? value.split("\n").filter(Boolean) : value;
  }
  return options;
}

function drawOptions({ options, reading }) {
  for (const input of $("options").querySelectorAll("[name]")) {
    if (input.name.startsWith("column.")) {
      const field = input.name.slice(7);
      const chosen = [options.column ?? []].flat().find((pair) => pair.startsWith(`${field}=`))?.slice(field.length + 1);
      const found = option("", !chosen && reading.mapping[field] ? `✓ ${reading.mapping[field]}` : chosen ? "find it" : "–");
      input.replaceChildren(found, option("none", "none"), ...reading.headers.map((header) => option(header, header)));
      input.value = chosen ?? "";
    } else if (input.type === "checkbox") input.checked = Boolean(options[input.name]);
    else if (input !== document.activeElement) input.value = [options[input.name] ?? ""].flat().join("\n");
  }
}

// A message names the command's options. Each becomes a link to its field here.
function withLinks(text) {
  return text.split(/(--[a-z-]+(?: [a-z_]+(?==))?)/).map((part) => {
    const [flag, field] = part.slice(2).split(" ");
    const input = part.startsWith("--") && $("options").elements[flag === "column" ? `column.${field}` : flag.replaceAll("-", "_")];
    if (!input) return part;
    const onclick = (event) => {
      event.preventDefault();
      input.closest("details")?.setAttribute("open", "");
      input.focus();
    };
    return element("a", { href: "#", onclick }, part);
  });
}

function fault({ place, text, cells, header, column }) {
  const row = (tag, values) =>
    element("tr", {}, ...values.map((value, index) => element(tag, { className: index === column ? "at" : "" }, value)));
  const table = cells && element("table", {}, header.length > 0 && row("th", header), row("td", cells));
  return element("div", { className: "fault" }, element("strong", {}, place), element("p", {}, ...withLinks(text)), table && element("div", { className: "wide" }, table));
}

export function drawData(view) {
  const { reading } = view;
  $("files").replaceChildren(...view.files.map((name) => {
    const remove = () => act("DELETE", `/files/${encodeURIComponent(name)}`);
    return element("li", {}, element("span", {}, name), element("button", { type: "button", onclick: remove }, "Remove"));
  }));
  drawOptions(view);
  const count = reading.faults.length;
  $("reading-title").textContent = count ? `${count} ${count === 1 ? "thing" : "things"} to mend` : "How your files were read";
  $("to-plan").hidden = count > 0 || !view.plan;
  $("faults").replaceChildren(...reading.faults.map(fault));
  $("warnings").replaceChildren(...reading.warnings.map((text) => element("p", { className: "note" }, ...withLinks(text))));
  $("account").replaceChildren(...reading.lines.map((line) => element(line.startsWith(" ") ? "p" : "h3", {}, line.trim())));
  if (!count && !reading.lines.length && view.plan) $("account").append(element("p", {}, "A problem file, read as it stands."));
}
