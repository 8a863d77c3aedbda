// The reader's messages name the command's flags. This says each in the page's words.

import { CHOICES, EDITORS, OPTIONS, fieldName } from "./words.js";

const WORD = String.raw`[^\s,;()]*[^\s,.;()]`;
const VALUE = String.raw`"[^"]*"|${WORD}`;
const quoted = (text) => `“${text.replace(/^"(.*)"$/, "$1")}”`;
let serverOptions = {};

export const learnOptions = (options) => (serverOptions = options);

// What follows a flag may be its value, or the rest of the sentence. `choices` are the flag's, if it has any.
function phrase(name, rest, isExample, choices) {
  const [pair, field, header] = rest.match(RegExp(`^ ([a-z_]+)=(${VALUE})`)) ?? [];
  if (name === "column" && pair) {
    const meaning = quoted(fieldName(field));
    return [isExample ? `${quoted(header)} for ${meaning}` : `${header === "none" ? "no" : "a"} column the meaning ${meaning}`, pair];
  }
  if (Object.hasOwn(EDITORS, name)) return [EDITORS[name][0], pair ?? ""];
  if (!Object.hasOwn(OPTIONS, name)) return [quoted(name.replaceAll("_", " ")), ""];
  const label = quoted(OPTIONS[name][0]);
  const [whole, value] = rest.match(RegExp(`^ (${VALUE})`)) ?? [];
  if (value && isExample) return [quoted(value), whole];
  if (choices.includes(value)) return [`the choice ${quoted(CHOICES[value] ?? value)} under ${label}`, whole];
  return /^["\d]/.test(value ?? "") ? [`${quoted(value)} under ${label}`, whole] : [`the option ${label}`, ""];
}

// The words for a flag, its `option` if the page has a field for it, and the text after it that they have `used` up.
export function flagInWords(flag, before, rest) {
  const name = flag.slice(2).replaceAll("-", "_");
  const [words, used] = phrase(name, rest, before.endsWith("as in "), serverOptions[name]?.choices ?? []);
  return { words, used, option: (Object.hasOwn(OPTIONS, name) || Object.hasOwn(EDITORS, name)) && name };
}
