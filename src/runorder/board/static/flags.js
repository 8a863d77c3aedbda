// The reader's messages name the command's flags. This says each in the page's words.

import { CHOICES, EDITORS, OPTIONS, fieldName } from "./words.js";

const WORD = String.raw`[^\s,;()]*[^\s,.;()]`;
const VALUE = String.raw`"[^"]*"|${WORD}`;
const quoted = (text) => `“${text.replace(/^"(.*)"$/, "$1")}”`;

// What follows a flag may be its value, or the rest of the sentence. `choices` are the flag's, if it has any.
function inWords(name, rest, isExample, choices) {
  const [pair, field, header] = rest.match(RegExp(`^ ([a-z_]+)=(${VALUE})`)) ?? [];
  if (name === "column" && pair) {
    const meaning = quoted(fieldName(field));
    return [isExample ? `${quoted(header)} for ${meaning}` : `${header === "none" ? "no" : "a"} column the meaning ${meaning}`, pair];
  }
  if (!OPTIONS[name]) return [EDITORS[name][0], pair ?? ""];
  const label = quoted(OPTIONS[name][0]);
  const [whole, value] = rest.match(RegExp(`^ (${VALUE})`)) ?? [];
  if (value && isExample) return [quoted(value), whole];
  if (choices.includes(value)) return [`the choice ${quoted(CHOICES[value] ?? value)} under ${label}`, whole];
  return /^["\d]/.test(value ?? "") ? [`${quoted(value)} under ${label}`, whole] : [`the option ${label}`, ""];
}

// The text in parts. One that stands for a flag has its `option`. `options` is the server's list of them.
export function partsOf(text, options) {
  const parts = [];
  let end = 0;
  for (const { 0: flag, index } of text.matchAll(/(?<![^\s(])--[a-z]+(?:-[a-z]+)*/g)) {
    const option = flag.slice(2).replaceAll("-", "_");
    if (index < end || !(Object.hasOwn(OPTIONS, option) || Object.hasOwn(EDITORS, option))) continue;
    const before = text.slice(0, index);
    const [words, used] = inWords(option, text.slice(index + flag.length), before.endsWith("as in "), options[option]?.choices ?? []);
    parts.push({ words: text.slice(end, index) }, { words: /(^|\. )$/.test(before) ? words[0].toUpperCase() + words.slice(1) : words, option });
    end = index + flag.length + used.length;
  }
  return [...parts, { words: text.slice(end) }];
}
