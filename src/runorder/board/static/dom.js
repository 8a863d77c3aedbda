// Users' text only ever becomes a text node.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child !== null && child !== undefined && child !== false));
  return node;
}

export function option(value, text) {
  return element("option", { value, textContent: text });
}

// The server escapes the text in its charts.
export function drawing(svg) {
  return element("template", { innerHTML: svg }).content;
}

export function toast(text) {
  $("toast").hidden = !text;
  $("toast").firstChild.textContent = text ?? "";
}

export function button(text, onclick, properties = {}) {
  return element("button", { type: "button", onclick, ...properties }, text);
}

// A redraw must not take away what is being typed, so a part that has the focus waits until it loses it.
export function redraw(node, key, children, then = () => {}) {
  if (node.drawn === key) return;
  const isTyping = node.contains(document.activeElement) && document.activeElement.matches("input");
  node.pending = isTyping ? () => redraw(node, key, children, then) : null;
  if (isTyping) {
    node.addEventListener("focusout", () => setTimeout(() => node.pending?.(), 300), { once: true });
    return;
  }
  node.drawn = key;
  node.replaceChildren(...children());
  then();
}
