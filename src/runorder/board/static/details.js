// The panel under the chart: the picked job, or one of the plan's lists. Each list that has something has a tab with its count.

import { $, button, element, redraw } from "./dom.js";
import { openForm } from "./forms.js";
import { inWords } from "./messages.js";
import { edit, session } from "./session.js";

const TABS = { job: "Job", broken: "Broken rules", offers: "Offers", entries: "Entries", skipped: "Skipped", rules: "Rules" };
const MOST_LISTED = 30;
const SMALL = { className: "small" };
let select = () => {};
let seen = {};

export function showDetails(name) {
  for (const id of Object.keys(TABS)) {
    $(id).hidden = id !== name;
    $(`show-${id}`).ariaSelected = id === name;
  }
}

export function setUpDetails(onSelect) {
  select = (job) => {
    onSelect(job, true);
    showDetails("job");
  };
  $("details-tabs").append(...Object.entries(TABS).map(([id, text]) =>
    element("button", { id: `show-${id}`, role: "tab", onclick: () => showDetails(id) }, text, element("span", { className: "badge", hidden: true }))));
  showDetails("job");
}

export function changeNode({ change: amount, change_text: text }) {
  return element("small", { className: amount < 0 ? "better" : "worse" }, amount ? `${amount < 0 ? "▼" : "▲"} ${text}` : "");
}

function offerNodes(offers) {
  const header = element("tr", {}, element("th"), element("th"), ...(offers[0]?.figures ?? []).map(({ name }) => element("th", {}, name)));
  return [header, ...offers.map((offer, index) => {
    const pick = button(offer.is_shown ? "Shown" : "Use", () => edit({ kind: "pick", offer: index + 1 }), { ...SMALL, disabled: offer.is_shown });
    const cells = offer.figures.map((one) => element("td", { className: "figure" }, one.text, changeNode(one)));
    return element("tr", {}, element("td", {}, pick), element("td", {}, offer.label), ...cells);
  })];
}

const item = (text, ...buttons) => element("li", {}, element("span", {}, text), ...buttons);

function entryNode({ key, text, form, is_gone }) {
  const open = form.kind ? () => openForm({ ...form, replaces: key }) : form.job && (() => select(form.job));
  const remove = button(is_gone ? "Bring back" : "Remove", () => edit({ kind: "forget", entry: key }), SMALL);
  return item(text, open ? button(form.kind ? "Change" : "Show", open, SMALL) : null, remove);
}

function skippedNode({ name, job, family, cost }) {
  const run = button("Run it", () => edit({ kind: "move", job, to: 1e6 }).then(() => select(job)), SMALL);
  return item(`${name}${family && ` (${family})`}, at a cost of ${cost}`, run);
}

function drawLists({ offers, plan: { entries, skipped, rules, broken } }) {
  const fill = (node, items, each) => redraw(node, JSON.stringify(items), () => items.map(each));
  const [open, gone] = [false, true].map((isGone) => entries.filter((one) => Boolean(one.is_gone) === isGone));
  const [list, details] = $("entries").children;
  fill(list, open, entryNode);
  fill(details.lastChild, gone, entryNode);
  details.hidden = !gone.length;
  details.firstChild.textContent = `${gone.length} finished or cancelled`;
  fill($("skipped").lastChild, skipped, skippedNode);
  fill($("rules").lastChild, rules, (text) => item(text));
  const more = broken.length - MOST_LISTED;
  const faults = [...broken.slice(0, MOST_LISTED), ...(more > 0 ? [{ text: `And ${more} more.` }] : [])];
  fill($("broken").lastChild, faults, ({ job, text }) => item(inWords(text), job && button("Show", () => select(job), SMALL)));
  redraw($("offers").lastChild, JSON.stringify(offers), () => offerNodes(offers));
}

export function drawDetails(view) {
  drawLists(view);
  const { offers, plan } = view;
  const counts = { broken: plan.broken.length, offers: offers.length, entries: plan.entries.length, skipped: plan.skipped.length, rules: plan.rules.length };
  for (const [id, count] of Object.entries(counts)) {
    $(`show-${id}`).hidden = !count;
    Object.assign($(`show-${id}`).lastChild, { textContent: count, hidden: id === "rules" });
    if (!count && !$(id).hidden) showDetails("job");
  }
  // News comes to the front by itself: the first broken rule, and the offers of a search that has just ended.
  const isSearching = view.run?.state === "running";
  const before = seen.id === session.id ? seen : {};
  if (counts.broken && !before.broken) showDetails("broken");
  else if (counts.offers && (counts.offers > (before.offers ?? 0) || (before.isTrading && !isSearching))) showDetails("offers");
  seen = { ...counts, id: session.id, isTrading: isSearching && view.run.kind === "trade_off" };
}
