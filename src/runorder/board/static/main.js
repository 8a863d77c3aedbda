// Which page shows. The address holds the board, so a reload comes back to it.

import { chartSize } from "./chart.js";
import { drawData, setUpData } from "./data.js";
import { $, element, option, redraw, toast } from "./dom.js";
import { learnOptions } from "./flags.js";
import { drawPlan, setUpPlan } from "./plan.js";
import { act, edit, hooks, refresh, request, send, session } from "./session.js";

const complain = (error) => toast(error.message);
const go = (id, page) => (location.hash = `${id}/${page}`);

function showPage(page) {
  for (const name of ["home", "data", "plan"]) $(name).hidden = name !== page;
  for (const name of ["data", "plan"]) $(`tab-${name}`).ariaCurrent = name === page ? "page" : null;
  $("tabs").hidden = page === "home";
  $("downloads").hidden = page === "home" || !session.view.plan;
  $("board-name").hidden = $("history").hidden = page === "home";
}

function draw() {
  const { view } = session;
  const page = location.hash.endsWith("/plan") && view.plan ? "plan" : "data";
  const troubles = view.reading.faults.length + view.reading.warnings.length;
  showPage(page);
  $("tab-plan").disabled = !view.plan;
  Object.assign($("data-badge"), { hidden: !troubles, textContent: troubles });
  for (const step of ["undo", "redo"]) Object.assign($(step), { disabled: !view[step], title: view[step] ?? "" });
  $("board-name").title = view.files.join(", ");
  if (document.activeElement !== $("board-name")) $("board-name").value = view.name;
  document.title = view.name ? `${view.name} – runorder` : "runorder";
  for (const [id, names] of Object.entries({ families: view.plan?.families ?? [], products: view.reading.products })) {
    redraw($(id), JSON.stringify(names), () => names.map((name) => option(name, "")));
  }
  (page === "plan" ? drawPlan : drawData)(view);
}

async function drawHome() {
  const { boards } = await (await request("GET", "boards")).json();
  $("earlier").hidden = !boards.length;
  $("boards").replaceChildren(...boards.map(({ id, name: given, files, changed }) => {
    const name = given || files.join(", ") || "Empty board";
    const remove = () => confirm(`Delete ${name} and its plans?`) && request("DELETE", `boards/${id}`).then(drawHome, complain);
    const when = element("small", {}, new Date(1000 * changed).toLocaleString());
    return element("li", {}, element("a", { href: `#${id}/plan` }, name), when, element("button", { onclick: remove }, "Delete"));
  }));
  showPage("home");
}

async function route() {
  const id = location.hash.match(/^#([0-9a-f]+)\//)?.[1] ?? null;
  if (id !== session.id) Object.assign(session, { id, view: null, selected: null, lane: 0 });
  await (id ? send("GET", "") : drawHome()).catch((error) => {
    complain(error);
    if (id && !session.view) location.hash = "";
  });
}

async function newBoard(query = "") {
  return (await (await request("POST", `boards${query}`)).json()).id;
}

function askAboutExport(name, old) {
  const dialog = $("export-dialog");
  dialog.querySelector("p").textContent = `${name} has the same columns as ${old}.`;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue)));
}

async function upload(files) {
  if (!files.length) return;
  toast(null);
  const id = session.id ?? (await newBoard());
  try {
    const roles = {};
    for (const file of files) {
      const name = encodeURIComponent(file.name);
      const { file: old } = await (await request("POST", `boards/${id}/lookalike?name=${name}`, file)).json();
      const answer = old && (await askAboutExport(file.name, old));
      if (answer === "") continue;
      if (answer === "add") roles[`role.${file.name}`] = "more_orders";
      await request("PUT", `boards/${id}/files/${name}?read=false${answer === "replace" ? `&replaces=${encodeURIComponent(old)}` : ""}`, file);
    }
    await request("PATCH", `boards/${id}/options`, roles);
  } finally {
    if (location.hash === `#${id}/data`) route();
    else go(id, "data");
  }
}

async function download(name) {
  $("downloads").open = false;
  const query = new URLSearchParams({ version: session.view.version });
  const answer = await request("GET", `boards/${session.id}/downloads/${name}?${query}`).catch((error) => {
    if (error.status === 409) refresh();
    throw error;
  });
  const content = await answer.blob();
  const link = element("a", { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

async function start() {
  session.choices = await (await request("GET", "boards")).json();
  Object.assign(hooks, { draw, size: chartSize });
  learnOptions(session.choices.options);
  setUpData();
  setUpPlan();
  $("examples").append(...Object.entries(session.choices.examples).map(([name, about]) => {
    const open = () => newBoard(`?example=${name}`).then((id) => go(id, "plan"), complain);
    return element("button", { onclick: open }, element("strong", {}, name), element("span", {}, about));
  }));
  for (const button of document.querySelectorAll("[data-pick]")) button.onclick = () => $("picker").click();
  $("picker").onchange = () => upload([...$("picker").files]).catch(complain).finally(() => ($("picker").value = ""));
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    upload([...event.dataTransfer.files]).catch(complain);
  });
  for (const link of document.querySelectorAll("[data-file]")) {
    link.href = "#";
    link.onclick = (event) => {
      event.preventDefault();
      download(link.dataset.file).catch(complain);
    };
  }
  $("tab-data").onclick = () => go(session.id, "data");
  $("tab-plan").onclick = $("to-plan").onclick = () => go(session.id, "plan");
  $("toast").lastChild.onclick = () => toast(null);
  $("board-name").onchange = () => act("PUT", "/name", { name: $("board-name").value });
  for (const kind of ["undo", "redo"]) $(kind).onclick = () => edit(() => ({ kind }));
  addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase();
    if (!session.view?.plan || !(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || event.target.matches("input, textarea")) return;
    event.preventDefault();
    const kind = key === "y" || event.shiftKey ? "redo" : "undo";
    edit(() => (session.view[kind] ? { kind } : null));
  });
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  addEventListener("hashchange", route);
  await route();
}

start().catch(complain);
