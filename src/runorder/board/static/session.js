// The open board, and the requests that change it. They go one after another, so answers never cross.

import { toast } from "./dom.js";
import { inWords } from "./messages.js";

export const session = { id: null, view: null, choices: null, selected: null, lane: 0, isDragging: false };
export const hooks = { draw() {}, size: () => ({}) };

const POLL_MS = 400;
const LONGEST_PRESS_MS = 1500;
const NO_TOKEN = "This browser isn't let in. Open the address that the server printed when it started.";
let released = Promise.resolve();
let queue = Promise.resolve();
let poll = null;

// A button that is drawn anew between a press and its release gets no click. A menu may swallow the release, hence the limit.
addEventListener("pointerdown", () => {
  released = new Promise((resolve) => {
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => setTimeout(resolve), { once: true });
    setTimeout(resolve, LONGEST_PRESS_MS);
  });
}, { capture: true });

export async function request(method, path, body) {
  const isJson = body !== undefined && !(body instanceof Blob);
  const headers = isJson ? { "Content-Type": "application/json" } : {};
  const response = await fetch(`api/${path}`, { method, headers, body: isJson ? JSON.stringify(body) : body }).catch(() => {
    throw new Error("The server doesn't answer. Start it again with: runorder serve");
  });
  if (!response.ok) {
    const text = (await response.json().catch(() => ({}))).error ?? `The server answered ${response.status}.`;
    throw Object.assign(new Error(response.status === 401 ? NO_TOKEN : inWords(text)), { status: response.status });
  }
  return response;
}

// `body` may be a function, to be worked out when its turn comes. If that gives null, nothing is sent.
export function send(method, path, body, query = {}) {
  const id = session.id;
  clearTimeout(poll);
  const answer = queue.then(async () => {
    const search = new URLSearchParams({ ...query, ...hooks.size() });
    const content = typeof body === "function" ? body() : body;
    if (content === null) return;
    const view = await (await request(method, `boards/${id}${path}?${search}`, content)).json();
    if (method === "GET" && !session.isDragging) await released;
    if (session.id !== id) return;
    // A plan that changes under the pointer can't be dragged.
    if (!(session.isDragging && method === "GET")) {
      session.view = view;
      hooks.draw();
    }
    return view;
  });
  answer.catch((error) => error.status === 409 && method !== "GET" && refresh());
  queue = answer.catch(() => {}).then(pollLater);
  return answer;
}

// Not during a drag, whose answer would then have to wait its turn.
function pollLater() {
  clearTimeout(poll);
  if (session.view?.run?.state === "running") poll = setTimeout(() => (session.isDragging ? pollLater() : refresh()), POLL_MS);
}

export function act(...what) {
  toast(null);
  return send(...what).catch((error) => toast(error.message));
}

export const refresh = () => session.id && send("GET", "").catch((error) => toast(error.message));
// An edit is about the plan on screen now. One that is a function is about the plan that the edits before it leave.
export function withVersion(change) {
  const stamped = (fields) => fields && { ...fields, version: session.view.version };
  return typeof change === "function" ? () => stamped(change()) : stamped(change);
}
export const edit = (change) => act("POST", "/edits", withVersion(change));
export const setOptions = (changes, add = false) => act("PATCH", "/options", changes, { add });

export const rowsOf = (lane) => session.view.plan.rows.filter((row) => row.lane === lane);
export const rowOf = (job) => session.view.plan.rows.find((row) => row.job === job);
// The steps or lots of a job's order, in the order of their starts.
export const orderOf = (row) => (row.order ? session.view.plan.rows.filter(({ order }) => order === row.order).sort((a, b) => a.rank - b.rank) : [row]);
export const followers = (row) => (row?.last_step ? "Its other steps follow" : "");
export const canRun = (row, lane) => !row.able || row.able.includes(session.view.plan.machines[lane].name) || row.lane === lane;
export const move = (job, lane, to) => ({ kind: "move", job, to, machine: session.view.plan.machines[lane].name });
