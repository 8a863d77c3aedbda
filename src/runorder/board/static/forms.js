// The dialogs for a new order, a stop, an extra shift and the next day.

import { $, button, element, option, redraw } from "./dom.js";
import { inWords } from "./messages.js";
import { askPromise, clearPromise, promisedEdit } from "./promise.js";
import { edit, send, session, withVersion } from "./session.js";

const TITLES = { add_job: "A new order", add_stop: "A breakdown or other stop", add_shift: "An extra shift", advance: "Go on to a later day" };
const DIALOGS = { add_job: "job-dialog", add_stop: "period-dialog", add_shift: "period-dialog", advance: "advance-dialog" };
let onAdded = () => {};

// A time in the hour that is repeated when clocks go back has an offset, which a date picker would drop.
export function momentInput(input, value) {
  const hasPicker = session.view.plan.has_dates && !/:\d\d(\.\d+)?[+-]\d\d:\d\d$/.test(value);
  input.type = hasPicker ? "datetime-local" : "text";
  input.value = hasPicker ? value.slice(0, 16).replace(" ", "T") : value;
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
  clearPromise();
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

// After a new export or a start that has passed, on whichever page is open.
export function drawStartQuestion(node) {
  const { plan } = session.view;
  const text = plan?.asks_start ? plan.start_question : "";
  redraw(node, text, () => (text ? [element("div", { className: "note question" }, element("p", {}, inWords(text)),
    button("Set the new start", () => openForm({ kind: "advance" }), { className: "small" }),
    button("Nothing has run since", () => edit({ kind: "advance" }), { className: "small" }))] : []));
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
      const promised = form.fixed.kind === "add_job" && promisedEdit(event.submitter === $("second-plan"));
      send("POST", "/edits", promised || withVersion({ ...form.fixed, ...fields })).then(() => {
        $(id).close();
        if (fields.id && !$("plan").hidden) onAdded(fields.id, true);
      }, (error) => {
        if (promised) clearPromise();
        form.querySelector(".refusal").textContent = error.message;
      });
    };
  }
  $("job-dialog").oninput = () => {
    explainBlanks();
    clearPromise();
  };
  $("ask").onclick = () => askPromise(fieldsOf($("job-dialog").firstElementChild));
}
