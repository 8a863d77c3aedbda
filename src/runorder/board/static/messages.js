// The server's messages also serve the command and the API, so they name flags and keys. This says them in the page's words.

import { flagInWords } from "./flags.js";
import { FIELDS_IN_WORDS, fieldName } from "./words.js";

// Sentences that can't be put right word by word.
const PHRASES = [
  [/ Give it anew, or drop it with --forget "[^"]*"\./g, " Change it, or leave it out."],
  [/Give this machine's plan; or if they are all finished, a later start or done_until/g, "If they are all finished, say so with Next day"],
  [/Start the server with a higher --max-upload/g, "Whoever starts the server can raise that limit"],
  [/, or start the server with a higher --max-time-limit/g, ". Whoever starts the server can raise that limit"],
  [/Give --format for a benchmark file: [^.]*\./g, "A benchmark file must be converted first."],
  [/a "skip_cost", but the objective does not name it/g, "a cost of skipping, but the goal doesn't count it"],
  [/ has no "skip_cost"/g, " has no cost of skipping"],
  [/An "earliness_weight" has no effect on a job without a "due"/g, "A cost of being early has no effect on a job without a due date"],
  [/there is no "cleaning" rule/g, "there is no cleaning"],
  // The answers to a question have buttons under Data.
  [/(\n {2}[^\n]*: --[a-z][^\n]*)+/g, " Answer that under Data."],
  [/^(?:job|jobs|machine|machines|goal|offer|example|entry|version|forget|cancelled|done|done_until|freeze|earlier|mapping|hours|start|change_of|time_limit|move_cost): (.)/gm,
    (_, first) => first.toUpperCase()],
];
const KEY_PHRASES = [
  // One missing time is enough to say what is wrong, and a new family lacks one for each pair.
  [/^(.*) Add it to "matrix", or give "into" or "default"\.(\n.* Add it to "matrix".*)*/gm, (_, first) =>
    `${first} Check the family's spelling. If it is new, add it to your changeovers, or set a default for them under Data.`],
  [/, or use "into" and "default"/g, ""],
  [/there are several cycles, so each needs a "name"/g, "there are several cleanings, so each needs a name"],
  [/(?<=" as )[a-z_]+(?=[,;.])/g, (key) => `“${fieldName(key)}”`],
  [/\b(?:Problem\.)?jobs\[\d+\]\.([a-z_]+)\S* \(job ("[^"]*")\)/g, (_, key, job) => `“${fieldName(key)}” of job ${job}`],
  [/^(?:(?:Problem|Job)(?:\.\w+|\[[^\]]*\])*|(?:changeovers|changeover_costs|cleanings?|machines?|jobs|frozen)(?:\.(?!csv|tsv|txt|xls|ods|json)\w+|\[[^\]]*\])*)(?: \(job ("[^"]*")\))?: (.)/gm,
    (_, job, first) => (job ? `Job ${job}: ${first}` : first.toUpperCase())],
];
// What is in quotes is the user's own text.
const TOKEN = /"[^"\n]*"|(?<![^\s(])--[a-z]+(?:-[a-z]+)*|(?<![^\s(])[a-z]+(?:_[a-z]+)+(?![\w-]|\.\w)/g;

// The text in parts. One that stands for a flag has its `option`. With `keepsKeys`, the text is about a problem file, whose
// keys are the user's own.
export function partsOf(message, keepsKeys = false) {
  const text = [...PHRASES, ...(keepsKeys ? [] : KEY_PHRASES)].reduce((said, [old, better]) => said.replace(old, better), message);
  const parts = [];
  let end = 0;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const before = text.slice(0, index);
    const isKey = !keepsKeys && Object.hasOwn(FIELDS_IN_WORDS, token);
    if (index < end || !(isKey || token.startsWith("--"))) continue;
    const { words, option, used = "" } = isKey ? { words: FIELDS_IN_WORDS[token] } : flagInWords(token, before, text.slice(index + token.length));
    parts.push({ words: text.slice(end, index) }, { words: /(^|\. |\n)$/.test(before) ? words[0].toUpperCase() + words.slice(1) : words, option });
    end = index + token.length + used.length;
  }
  return [...parts, { words: text.slice(end) }];
}

export const inWords = (text) => partsOf(text).map(({ words }) => words).join("");
