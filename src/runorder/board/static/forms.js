// The dialogs for a new order, a stop, an extra shift and the next day.

import { $, button, element, option, redraw } from "./dom.js";
import { send, session, withVersion } from "./session.js";

const TITLES = { add_job: "A new order", add_stop: "A breakdown or other stop", add_shift: "An extra shift", advance: "Go on to a later day" };
const DIALOGS = { add_job: "job-dialog", add_stop: "period-dialog", add_shift: "period-dialog", advance: "advance-dialog" };
let onAdded = () => {};

export function momentInput(input, value) {
  input.type = session.view.plan.has_dates ? "datetime-local" : "text";
  input.value = value.slice(0, session.view.plan.has_dates ? 16 : undefined).replace(" ", "T");
}

const fieldsOf = (form) => Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, value.trim() || null]));

function explainBlanks() {
  const { elements } = $("job-dialog").firstElementChild;
  const isRead = Boolean(elements.product.value || elements.quantity.value);
  elements.duration.placeholder = isRead ? "from its quantity" : "90 min, 1:30";
  elements.family.placeholder = elements.product.value ? "its product's" : "";
  $("no-due").style.visibility = elements.due.value ? "hidden" : "";
  $("no-dirt").textContent = elements.dirt.value ? "" : elements.product.value ? "Blank is its product's." : "Blank is none: it brings no cleaning nearer.";
}

function prepareOrder(form, given) {
  const { plan, reading } = session.view;
  $("product-field").hidden = !reading.products.length;
  $("quantity-field").hidden = !reading.mapping.quantity && plan.dirt?.basis !== "quantity";
  $("dirt-field").hidden = plan.dirt?.basis !== "dirt";
  $("ask").hidden = Boolean(given.replaces);
  $("promise").replaceChildren();
  form.querySelector(".primary").textContent = given.replaces ? "Save" : "Add it first";
  const [product, quantity] = ["product", "quantity"].map((field) => given.notes?.[reading.mapping[field]]);
  if (quantity) {
    form.elements.quantity.value = quantity;
    form.elements.product.value = product ?? (reading.products.length ? given.family : "");
    if (reading.products.length) form.elements.duration.value = form.elements.family.value = "";
    if (plan.dirt?.basis !== "dirt") form.elements.dirt.value = "";
  }
  explainBlanks();
}

export function openForm(given) {
  const { plan } = session.view;
  const dialog = $(DIALOGS[given.kind]);
  const form = dialog.firstElementChild;
  form.reset();
  form.fixed = { kind: given.kind, ...(given.replaces && { replaces: given.replaces }) };
  form.firstElementChild.textContent = TITLES[given.kind];
  form.querySelector(".refusal").textContent = "";
  for (const field of form.querySelectorAll("[data-machine]")) {
    field.hidden = plan.machines[0].name === null;
    const names = field.hidden ? [] : plan.machines.map(({ name }) => option(name, name));
    field.lastElementChild.replaceChildren(option("", given.kind === "add_job" ? "any that can make it" : "all"), ...names);
  }
  for (const input of form.querySelectorAll("[name]")) {
    if ("moment" in input.dataset) momentInput(input, given[input.name] ?? (input.required ? plan.start : ""));
    else input.value = given[input.name] ?? "";
  }
  if (given.kind === "add_job") prepareOrder(form, given);
  $("start-field").hidden = !plan.has_dates;
  dialog.showModal();
}

async function askPromise() {
  const form = $("job-dialog").firstElementChild;
  const refusal = form.querySelector(".refusal");
  if (!form.reportValidity()) return;
  refusal.textContent = "";
  $("ask").disabled = true;
  $("promise").replaceChildren(element("p", {}, "Looking for the earliest end…"));
  try {
    const { promise, offers } = await send("POST", "/promise", fieldsOf(form), { time_limit: Math.min(30, $("time-limit").value) });
    const hint = offers.length > 0 && element("p", {}, "Close this to pick one of these plans.");
    $("promise").replaceChildren(...promise.map((text) => element("p", {}, text)), hint || "");
  } catch (error) {
    $("promise").replaceChildren();
    refusal.textContent = error.message;
  } finally {
    $("ask").disabled = false;
  }
}

// After a new export, on whichever page is open.
export function drawStartQuestion(node) {
  const ask = button("Set the new start", () => openForm({ kind: "advance" }), { className: "small" });
  const text = "Some jobs have left the export. When does the new plan start? For now it goes on from where they were to end.";
  const asks = Boolean(session.view.plan?.asks_start);
  redraw(node, asks, () => (asks ? [element("div", { className: "note" }, element("p", {}, text), ask)] : []));
}

export function setUpForms(select) {
  onAdded = select;
  for (const [id, kind] of Object.entries({ "add-job": "add_job", "add-stop": "add_stop", "add-shift": "add_shift", advance: "advance" })) {
    $(id).onclick = () => openForm({ kind });
  }
  for (const id of new Set(Object.values(DIALOGS))) {
    const form = $(id).firstElementChild;
    form.querySelector("[data-close]").onclick = () => $(id).close();
    form.onsubmit = (event) => {
      event.preventDefault();
      const fields = fieldsOf(form);
      send("POST", "/edits", withVersion({ ...form.fixed, ...fields })).then(() => {
        $(id).close();
        if (fields.id && !$("plan").hidden) onAdded(fields.id, true);
      }, (error) => (form.querySelector(".refusal").textContent = error.message));
    };
  }
  $("job-dialog").oninput = explainBlanks;
  $("ask").onclick = askPromise;
}
