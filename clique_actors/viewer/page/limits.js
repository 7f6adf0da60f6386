// The model's limits in words. A new kind of limit is one entry in each of the two tables.
import { counted, figure, largest } from "./dom.js";
import { run, unpack } from "./run.js";

const { link_capacity: linkLimit, node_capacity: ownLimit, total_capacity: totalLimit } = run.model;
const limitsLinks = run.model.name !== "mpc";
const onlyBroadcasts = run.model.name === "broadcast";
const degrees = run.degrees && unpack(run.degrees);

// For each bar of the loads. With no capacity of its own, a node is held by its links.
export const barLimits = Array.from(
  { length: Math.ceil(run.n / run.traffic.loadGroup) },
  (_, i) => {
    const ofLinks = (degrees ? degrees[i] : run.n - 1) * linkLimit;
    return degrees ? Math.min(ownLimit ?? ofLinks, ofLinks) : (ownLimit ?? ofLinks);
  },
);
export const nodeLimit = largest(barLimits);

const share = (used, limit) => `${figure(used)} of ${figure(limit)}`;

// Each is whether it applies to this run, and how much of it a round's overview uses.
const USES = [
  [degrees, ({ total }) => `${share(total, 2 * run.edgeCount * linkLimit)} on the edges`],
  [
    !degrees && !onlyBroadcasts,
    ({ sent, received }) =>
      `peak ${share(Math.max(largest(sent), largest(received)), nodeLimit)} per node`,
  ],
  [
    limitsLinks && !onlyBroadcasts,
    ({ busiestLink }) => `${share(busiestLink, linkLimit)} per link`,
  ],
  [
    onlyBroadcasts,
    ({ total, busiestLink }) =>
      `${counted(total / (run.n - 1), "broadcast")}, peak ${share(busiestLink, linkLimit)} per node`,
  ],
  [totalLimit, ({ total }) => `${share(total, totalLimit)} in all`],
];

// By the kind of an error: where the messages were too many, and the limit there.
const EXCESSES = new Map([
  ["link_capacity", () => ["on one link", linkLimit]],
  ["send_capacity", ({ node }) => [`at node ${node}`, ownLimit]],
  ["receive_capacity", ({ node }) => [`at node ${node}`, ownLimit]],
  ["total_capacity", () => ["from all nodes", totalLimit]],
]);

export const useWords = (overview) =>
  USES.filter(([applies]) => applies)
    .map(([, words]) => words(overview))
    .join(", ");

// Nothing, unless the error is a broken limit.
export function excessWords(error) {
  const [where, limit] = EXCESSES.get(error?.kind)?.(error) ?? [];
  return where && `${figure(error.amount)} ${where}; the limit is ${figure(limit)}`;
}
