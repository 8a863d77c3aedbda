// The editors for the cleaning cycles and the forbidden changeovers.

import { $, element } from "./dom.js";
import { ruleEditor } from "./rule_editor.js";
import { session } from "./session.js";

const CYCLE = { cleaning_name: ["Name", "Wash"], clean_after: ["At the latest after", "8 jobs, or 24h"], cleaning_time: ["It takes", "45 min"], cleaning_cost: ["It costs", "0"] };
const BLANK = { cleaning_name: (one) => `after ${one.clean_after}`, cleaning_cost: () => "0" };
const listed = (options, name) => [options[name] ?? []].flat();
let cycles;
let pairs;

const CLEANINGS = {
  noun: () => "cleaning",
  saved: ({ options }) => listed(options, "clean_after").map((_, n) => Object.fromEntries(Object.keys(CYCLE).map((name) => [name, listed(options, name)[n]]))),
  options: (all) => Object.fromEntries(Object.keys(CYCLE).map((name) => [name, all.some((one) => one[name]) ? all.map((one) => one[name] || BLANK[name]?.(one)) : null])),
  lacks: (one) => (!one.clean_after ? "say when it is needed at the latest" : one.cleaning_time ? "" : "say how long it takes"),
  fields: (one, save) => Object.entries(CYCLE).map(([name, [label, placeholder]]) => {
    const onchange = ({ target }) => {
      one[name] = target.value.trim();
      save();
    };
    return element("label", {}, label, element("input", { value: one[name] ?? "", placeholder, onchange }));
  }),
};

function unknownFamily({ pair }) {
  const known = session.view.plan.families.map((name) => name.toLowerCase());
  const name = pair.split("=").find((one) => !one.startsWith("(") && !known.includes(one.toLowerCase()));
  return name ? `No order in the plan has the family “${name}”.` : "";
}

const FORBIDDEN = {
  noun: () => "pair",
  saved: ({ options }) => listed(options, "forbid").map((pair) => ({ pair })),
  options: (all) => ({ forbid: all.map(({ pair }) => pair) }),
  lacks: () => "",
  doubt: unknownFamily,
  fields: ({ pair }) => [`Never from ${pair.replace("=", " to ")}`],
};

export function drawRules({ plan }) {
  cycles.draw();
  pairs.draw();
  const own = CLEANINGS.saved(session.view).length ? [] : (plan?.rules ?? []).filter((text) => text.includes(" within "));
  $("cycles-hint").textContent = own.length ? `From your files: ${own.join(" ")} Cleanings that you add here replace these.` : "";
}

export function setUpRules() {
  cycles = ruleEditor($("cycles"), CLEANINGS);
  pairs = ruleEditor($("forbidden"), FORBIDDEN);
  $("add-cycle").onclick = () => cycles.add({}).querySelectorAll("input")[1].focus();
  $("forbid-form").onsubmit = (event) => {
    event.preventDefault();
    const { from, to } = Object.fromEntries(new FormData(event.target));
    pairs.add({ pair: `${from.trim()}=${to.trim()}` });
    event.target.reset();
  };
}
