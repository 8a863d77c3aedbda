// Each file with the roles of its sheets, and each column with its samples, its meaning and its unit.

import { $, button, element, option, redraw } from "./dom.js";
import { act, session, setOptions } from "./session.js";
import { fieldName, roleName } from "./words.js";

const UNITS = ["seconds", "minutes", "hours", "days"];
const TIMES = ["duration", "per_piece", "fixed_time", "setup", "rate", "time", "wait", "move", "queue"];

export const pairsOf = (value) => Object.fromEntries([value ?? []].flat().map((pair) => pair.split(/=(.*)/s)));

function choice(properties, choices, value, onchange) {
  const select = element("select", properties, ...choices.map((pair) => option(...pair)));
  return Object.assign(select, { value, onchange: () => onchange(select.value) });
}

const isFor = (entry, { file, sheet }) => entry.file === file && (entry.sheet ?? null) === sheet;

// The board keeps the planner's choices as a mapping. An answer's flags outrank that, so those that disagree go.
function change(options, sheet, edit, flags) {
  const entries = options.mapping ?? [];
  const own = entries.find((entry) => isFor(entry, sheet)) ?? { file: sheet.file, sheet: sheet.sheet, columns: [] };
  const left = Object.entries(flags).map(([name, disagrees]) => [name, [options[name] ?? []].flat().filter((one) => !disagrees(one.split(": ").pop()))]);
  // The reader has the last word, so the menus are drawn anew even if its answer is the same as before.
  setOptions({ ...Object.fromEntries(left), mapping: [...entries.filter((entry) => entry !== own), edit(own)] }).then(() => {
    $("files").drawn = null;
    if (session.view) drawFiles(session.view);
  });
}

// An error can stop the reader before it has marked the columns that a filter or a changeover names.
const isNamed = (header, { where, change_of }) =>
  [where ?? [], change_of ?? []].flat().some((pair) => pair.split(/[!<>]?=|[<>]/)[0].trim().toLowerCase() === header.toLowerCase());

function columnRow(column, sheet, { options, reading }) {
  const { header, samples, index, of } = column;
  const known = column.field === undefined ? Object.keys(reading.mapping).find((name) => reading.mapping[name] === header) : column.field;
  const twins = sheet.columns.filter((one) => one.header === header && one.index === index);
  const uses = [...new Set([known, ...twins.map((one) => one.field), isNamed(header, options) && "used"].filter(Boolean))];
  const field = uses.find((name) => name !== "used") ?? uses[0] ?? "";
  const others = uses.filter((name) => name !== field && name !== "used");
  const unread = reading.error && !field ? "no meaning so far" : sheet.role.endsWith("orders") ? "only a note" : "not used";
  const names = new Set([field, ...session.choices.fields[sheet.role]].filter(Boolean));
  const label = (name) => (name === field ? [name, ...others].map(fieldName).join(" and ") + (of ? ` for ${of}` : "") : fieldName(name));
  const set = (picked, unit) => change(options, sheet, (entry) => ({
    ...entry,
    columns: [{ header, index, field: picked || null, unit: unit || null, of: picked ? of : null },
      ...entry.columns.filter((one) => one.header !== header && !(picked && one.field === picked && !of))],
  }), {
    column: (pair) => pair.endsWith(`=${header}`) || pair.startsWith(`${picked}=`),
    ignore_column: (name) => name === header,
    unit_of: (pair) => pair.startsWith(`${picked}=`),
  });
  const meaning = choice({ ariaLabel: `Meaning of ${header}`, title: field && label(field), className: field ? "" : "unread" },
    [...(field === "used" ? [] : [["", unread]]), ...[...names].map((name) => [name, label(name)])], field, set);
  const name = (unit) => (field === "rate" ? `per ${unit.slice(0, -1)}` : unit);
  const found = column.is_unit_given ? "as found" : column.unit ? name(column.unit) : field === "rate" ? "per what?" : options.unit ?? "minutes";
  const units = [["", found], ...UNITS.map((unit) => [unit, name(unit)])];
  const unit = TIMES.includes(field) && choice({ ariaLabel: `Unit of ${header}` }, units, column.is_unit_given ? column.unit : "", (picked) => set(field, picked));
  const text = (words) => element("td", { title: words }, words);
  return element("tr", {}, text(header), text(samples.join(", ")), element("td", {}, meaning), element("td", {}, unit));
}

function sheetNodes(sheet, view) {
  const title = sheet.sheet ?? sheet.file.replace(/\.[^.]*$/, "");
  const roles = session.choices.roles.map((name) => [name, roleName(name)]);
  const select = choice({ ariaLabel: `Role of ${title}` }, roles, sheet.role, (role) =>
    change(view.options, sheet, (entry) => ({ ...entry, role, columns: [] }), { role: (pair) => pair.startsWith(`${title}=`), sheet: () => true }));
  const head = element("tr", {}, ...["Column", "For example", "Meaning", "Unit"].map((text) => element("th", {}, text)));
  const isGrid = sheet.role.startsWith("changeover") && sheet.columns.some(({ of }) => of);
  const columns = sheet.columns.filter((column, n) => !isGrid && sheet.columns.findIndex((one) => one.header === column.header && one.index === column.index) === n);
  return [
    element("div", { className: "sheet" }, element("span", {}, sheet.sheet ? `Sheet ${sheet.sheet}` : "It holds"), select),
    columns.length > 0 && element("table", { className: "columns" }, head, ...columns.map((column) => columnRow(column, sheet, view))),
  ];
}

export function drawFiles(view) {
  const { sheets } = view.reading;
  redraw($("files"), JSON.stringify([view.id, view.files, view.options, sheets, Boolean(view.reading.error)]), () => view.files.map((name) => {
    const remove = button("Remove", () => act("DELETE", `/files/${encodeURIComponent(name)}`), { className: "small" });
    const own = name.endsWith(".json") ? [] : sheets.filter(({ file }) => file === name);
    const heading = element("div", { className: "heading" }, element("strong", {}, name), remove);
    return element("div", { className: "file" }, heading, ...own.flatMap((sheet) => sheetNodes(sheet, view)));
  }));
}
