// The reported edges and their components, looked up by round in what the timeline has found.
import { edgeBetween } from "./edges.js";
import { run, unpack } from "./run.js";

// A mark has the `weight` and `rank` of its edge, unless the graph has no such edge.
function unpackMarks(column, width) {
  const values = unpack(column);
  return Array.from({ length: values.length / width }, (_, i) => {
    const [round, depth, u, v, leader, last] = values.subarray(width * i, width * (i + 1));
    return { ...edgeBetween(u, v), round, depth, u, v, leader, last };
  });
}

export const reported = Object.fromEntries(
  Object.entries(run.graph?.marks ?? {}).map(([layer, column]) => [layer, unpackMarks(column, 4)]),
);

export const hasForest = Boolean(reported.forest || reported.sampleForest);

// A choice leads from u, in the component that made it, to v.
export const allChoices = run.graph ? unpackMarks(run.graph.choices, 6) : [];

export const latestRound = (marks) => marks.at(-1)?.round ?? -1;

// By layer. `growing` is the depth of the forest whose components are shown.
export function marksAt(round) {
  const [, sample, growing] = run.graph.stages.findLast(([since]) => since <= round);
  const layer = (name, depth) =>
    (reported[name] ?? []).filter((mark) => mark.round <= round && mark.depth === depth);
  return {
    forest: layer("forest", 0),
    sampled: layer("sampled", sample),
    sampleForest: layer("sampleForest", sample),
    light: layer("light", sample),
    chosen: allChoices.filter((choice) => choice.round <= round && round <= choice.last),
    growing,
  };
}

export function componentsAt(round, depth) {
  const [into, joined, ranks] = run.graph.components[depth].map(unpack);
  const root = (node) => (into[node] !== node && joined[node] <= round ? root(into[node]) : node);
  const sizes = new Map();
  for (const node of into.keys()) sizes.set(root(node), (sizes.get(root(node)) ?? 0) + 1);
  const sizeOf = (node) => sizes.get(root(node));
  const shadeOf = (node) => (sizeOf(node) > 1 ? ranks[root(node)] : undefined);
  return { count: sizes.size, root, sizeOf, shadeOf };
}
