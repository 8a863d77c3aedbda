// Each file with the roles of its sheets, and each column with its samples, its meaning and its unit.

import { $, button, element, option, redraw } from "./dom.js";
import { act, session, setOptions } from "./session.js";
import { fieldName, roleName } from "./words.js";

const UNITS = ["seconds", "minutes", "hours", "days"];
const TIMES = ["duration", "per_piece", "fixed_time", "setup", "rate"];
const FIRST = ["id", "product", "family", "duration", "quantity", "rate", "due", "release", "priority", "machine"];

export const pairsOf = (value) => Object.fromEntries([value ?? []].flat().map((pair) => pair.split(/=(.*)/s)));

function choice(properties, choices, value, onchange) {
  const select = element("select", properties, ...choices.map((pair) => option(...pair)));
  return Object.assign(select, { value, onchange: () => onchange(select.value) });
}

function columnRow({ header, samples }, { options, reading }) {
  const known = { ...reading.mapping, ...pairsOf(options.column) };
  const field = Object.keys(known).find((name) => known[name] === header) ?? "";
  const fields = [...new Set([...FIRST, ...session.choices.fields])].map((name) => [name, fieldName(name)]);
  const own = reading.by_machine[header];
  const ignored = [options.ignore_column ?? []].flat().filter((one) => one !== header);
  const meaning = choice({ ariaLabel: `Meaning of ${header}`, className: field || own ? "" : "unread" }, [["", own ? `${fieldName(own[0])} on ${own[1]}` : "only a note"], ...fields], field, (picked) =>
    setOptions({ ...(field && { [`column.${field}`]: null }), ...(picked && { [`column.${picked}`]: header }), ignore_column: picked ? ignored : [...ignored, header] }));
  const found = reading.units[field] || (field === "rate" ? "" : options.unit ?? "minutes");
  const name = (unit) => (field === "rate" ? `per ${unit.slice(0, -1)}` : unit);
  const units = [["", found ? `${name(found)}` : "per what?"], ...UNITS.map((unit) => [unit, name(unit)])];
  const given = pairsOf(options.unit_of)[field];
  const unit = TIMES.includes(field) && choice({ ariaLabel: `Unit of ${header}` }, given ? [["", "as found"], ...units.slice(1)] : units, given ?? "", (picked) => setOptions({ [`unit_of.${field}`]: picked }));
  const text = (words) => element("td", { title: words }, words);
  return element("tr", {}, text(header), text(samples.join(", ")), element("td", {}, meaning), element("td", {}, unit));
}

function sheetNodes({ sheet, title, role, columns }, view) {
  const roles = session.choices.roles.map((name) => [name, roleName(name)]);
  const select = choice({ ariaLabel: `Role of ${title}` }, roles, role, (picked) => setOptions({ [`role.${title}`]: picked, sheet: null }));
  const head = element("tr", {}, ...["Column", "For example", "Meaning", "Unit"].map((text) => element("th", {}, text)));
  return [
    element("div", { className: "sheet" }, element("span", {}, sheet ? `Sheet ${sheet}` : "It holds"), select),
    columns.length > 0 && element("table", { className: "columns" }, head, ...columns.map((column) => columnRow(column, view))),
  ];
}

export function drawFiles(view) {
  const { sheets, mapping, units } = view.reading;
  redraw($("files"), JSON.stringify([view.id, view.files, view.options, sheets, mapping, units]), () => view.files.map((name) => {
    const remove = button("Remove", () => act("DELETE", `/files/${encodeURIComponent(name)}`), { className: "small" });
    const own = name.endsWith(".json") ? [] : sheets.filter(({ file }) => file === name);
    const heading = element("div", { className: "heading" }, element("strong", {}, name), remove);
    return element("div", { className: "file" }, heading, ...own.flatMap((sheet) => sheetNodes(sheet, view)));
  }));
}
