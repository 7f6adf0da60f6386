// The fields of the nodes' states, and their outputs, looked up by round.
import { run } from "./run.js";

export const fieldNamed = new Map(run.fields.map((field) => [field.name, field]));

const loggedFields = run.fields.filter((field) => field.isLogged);
export const stateFields = loggedFields.map((field) => field.name);

// By node, its { text, round } of one field.
function valuesAt({ changes, unknownFrom }, round) {
  const byNode = new Map();
  for (const [when, node, text] of round >= (unknownFrom ?? Infinity) ? [] : changes) {
    if (when > round) break;
    byNode.set(node, { text, round: when });
  }
  return byNode;
}

// Pairs of a node and its text, for the nodes that have a value other than None.
export const textsAt = (field, round) =>
  Array.from(field ? valuesAt(field, round) : [], ([node, { text }]) => [node, text]).filter(
    ([, text]) => text !== "null",
  );

let lastStates = {};

// By node, a map from each logged field to its { text, round }.
export function statesAt(round) {
  if (lastStates.round === round) return lastStates.byNode;
  const byNode = new Map();
  for (const field of loggedFields) {
    for (const [node, value] of valuesAt(field, round)) {
      byNode.set(node, (byNode.get(node) ?? new Map()).set(field.name, value));
    }
  }
  lastStates = { round, byNode };
  return byNode;
}

export const stateText = (node, round) =>
  Array.from(statesAt(round).get(node) ?? [], ([name, { text }]) => `${name}=${text}`).join(", ");
