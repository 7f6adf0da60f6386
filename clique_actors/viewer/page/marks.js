// The edges that the protocol has reported by a given round, and the components they make.
import { run, unpack } from "./run.js";

function unpackMarks(column) {
  const values = unpack(column);
  return Array.from({ length: values.length / 4 }, (_, i) => {
    const [round, depth, u, v] = values.subarray(4 * i, 4 * i + 4);
    return { round, depth, u, v };
  });
}

export const reported = Object.fromEntries(
  Object.entries(run.graph?.marks ?? {}).map(([layer, column]) => [layer, unpackMarks(column)]),
);

export const markRounds = [
  ...new Set(Object.values(reported).flatMap((marks) => marks.map((mark) => mark.round))),
].sort((a, b) => a - b);

// Of samples within samples, only the one that was reported last.
export function marksAt(layer, round) {
  const marks = (reported[layer] ?? []).filter((mark) => mark.round <= round);
  return marks.filter((mark) => mark.depth === marks.at(-1).depth);
}

export const latestRound = (marks) => marks.at(-1)?.round ?? -1;

// A merged component keeps the shade of its larger part, so that colours change little.
export function componentsOf(edges) {
  const parent = Array.from({ length: run.n }, (_, node) => node);
  const size = parent.map(() => 1);
  const shade = new Map();
  const root = (node) => (parent[node] === node ? node : root(parent[node]));
  let count = run.n;
  for (const { u, v } of edges) {
    const [large, small] = [root(u), root(v)].sort((a, b) => size[b] - size[a]);
    if (large === small) continue;
    parent[small] = large;
    size[large] += size[small];
    if (!shade.has(large)) shade.set(large, shade.size);
    count--;
  }
  return { count, shadeOf: (node) => shade.get(root(node)), sizeOf: (node) => size[root(node)] };
}
