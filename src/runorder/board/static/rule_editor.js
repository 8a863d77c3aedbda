// An editor with a line for each rule of one kind. What it shows runs ahead of the server, so it marks each line that the plan lacks.

import { button, element, redraw } from "./dom.js";
import { session, setOptions } from "./session.js";

let lastRead = null;

// While the data has an error, the plan is that of the last view without one. After a reload, that view is unknown.
export function plannedView() {
  if (!session.view.reading.error) lastRead = session.view;
  return lastRead?.id === session.id ? lastRead : null;
}

// `kind` has: `saved(view)`, the rules of a view; `options(rules)`, the options that say them; `lacks(rule)`, what must be
// filled in before it is sent; `fields(rule, save)`, its inputs; and `noun`. `doubt(rule)` may say why one has no effect.
export function ruleEditor(node, kind) {
  let rules = [];
  let sending = 0;
  let shown = {};
  const whole = () => rules.filter((rule) => !kind.lacks(rule));
  const spelt = (some) => JSON.stringify(kind.options(some));
  const isSame = (rule, other) => Object.keys(rule).every((key) => !rule[key] || String(rule[key]) === String(other[key]));

  function standing(rule) {
    const { plan, reading } = session.view;
    const planned = plannedView();
    if (kind.lacks(rule)) return `Not in the plan yet: ${kind.lacks(rule)}.`;
    if (plan && !planned) return "This may not be in the plan yet: there is something to settle first.";
    if (plan && kind.saved(planned).some((other) => isSame(rule, other))) return kind.doubt?.(rule) ?? "";
    return sending ? "" : reading.error ? "Not in the plan yet: there is something to settle first." : "Not in the plan yet.";
  }

  function mark() {
    for (const line of node.children) {
      line.lastChild.textContent = standing(line.rule);
      line.classList.toggle("unplanned", Boolean(line.lastChild.textContent));
    }
  }

  async function save() {
    if (!sending && spelt(whole()) === spelt(kind.saved(session.view))) return mark();
    sending++;
    mark();
    await setOptions(kind.options(whole()));
    sending--;
    if (session.view) draw();
  }

  function lineOf(rule) {
    const remove = () => {
      rules = rules.filter((other) => other !== rule);
      line.remove();
      save();
    };
    const remover = button("×", remove, { ariaLabel: `Remove this ${kind.noun(rule)}`, className: "small" });
    const line = element("div", { className: "line", rule }, ...kind.fields(rule, save), remover, element("p", { role: "status" }));
    return line;
  }

  // The lines are made anew only for a change from elsewhere, and half-filled ones stay.
  function draw(context = shown.context) {
    const saved = kind.saved(session.view);
    const isOwn = shown.id === session.id;
    const isOutdated = spelt(saved) !== shown.saved && spelt(saved) !== spelt(whole());
    if (!sending) {
      if (!isOwn || isOutdated) rules = [...structuredClone(saved), ...(isOwn ? rules.filter(kind.lacks) : [])];
      if (!isOwn || isOutdated || context !== shown.context) redraw(node, Symbol(), () => rules.map(lineOf), mark);
      shown = { id: session.id, saved: spelt(saved), context };
    }
    mark();
  }

  function add(rule) {
    rules.push(rule);
    const line = node.appendChild(lineOf(rule));
    save();
    return line;
  }

  return { draw, add, rules: () => rules };
}
