// A message in words, with its fields named if the trace gives its layout.
import { run } from "./run.js";

const wordsOf = ({ type, word }) => (type === "wide" ? [word, word + 1] : [word]);

function fieldText({ name, type, word, shift, bits }, words) {
  const whole = BigInt(words[word]);
  if (type === "wide") return `${name}=${(whole << BigInt(shift)) + BigInt(words[word + 1])}`;
  const value = bits ? (whole >> BigInt(shift)) & ((1n << BigInt(bits)) - 1n) : whole;
  return `${name}=${type === "bool" ? ["False", "True"][value ? 1 : 0] : value}`;
}

export function messageText(words, layoutNumber) {
  const layout = run.traffic.layouts[layoutNumber];
  if (!layout) return words.join(" ");
  const isThere = (field) => wordsOf(field).at(-1) < words.length;
  const records = layout.records.map((own) => own.filter(isThere));
  const texts = records.map(
    (own) => `${layout.name}(${own.map((field) => fieldText(field, words)).join(", ")})`,
  );
  const used = new Set(records.flat().flatMap(wordsOf));
  if (layout.channel !== null) used.add(0);
  const others = Array.from(words).filter((_, word) => !used.has(word));
  const rest = others.length ? ` [${others.join(", ")}]` : "";
  return texts.join(", ") + rest + (layout.channel === null ? "" : ` on “${layout.channel}”`);
}
