// "When can it be done?" in the form for a new order. An answer holds only for the form as it was asked.

import { $, element } from "./dom.js";
import { inWords } from "./messages.js";
import { send } from "./session.js";

const form = () => $("job-dialog").firstElementChild;
let question = null;
let picks = [];

function show(sentences, promised = [], version = null) {
  const [first, second] = promised.map(({ label }) => `Take: ${label}`);
  picks = promised.map(({ offer }) => ({ kind: "pick", offer, version }));
  $("promise").replaceChildren(...sentences.map((text) => element("p", {}, inWords(text))));
  form().querySelector(".primary").textContent = first ?? (form().fixed.replaces ? "Save" : "Add it first");
  Object.assign($("second-plan"), { hidden: !second, textContent: second ?? "" });
}

// The edit that takes a promised plan, if there is one.
export const promisedEdit = (isSecond) => picks[isSecond ? 1 : 0];

export function clearPromise() {
  question = null;
  show([]);
}

export async function askPromise(fields) {
  const refusal = form().querySelector(".refusal");
  if (!form().reportValidity()) return;
  question = fields;
  refusal.textContent = "";
  $("ask").disabled = true;
  show(["Looking for the earliest end…"]);
  try {
    const { promise, promised, version } = await send("POST", "/promise", fields, { time_limit: Math.min(30, $("time-limit").value) });
    if (question === fields) show(promise, promised, version);
  } catch (error) {
    if (question === fields) refusal.textContent = error.message;
    clearPromise();
  } finally {
    $("ask").disabled = false;
  }
}
