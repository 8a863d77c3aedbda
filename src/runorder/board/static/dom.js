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
