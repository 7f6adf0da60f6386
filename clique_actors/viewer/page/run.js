// The recorded run, and questions about it. A round's detail is unpacked only when it is shown.
import { byId, figure } from "./dom.js";

export const run = JSON.parse(byId("content").textContent);
export const BROADCAST = -1;

const ARRAY_OF_WIDTH = { 1: Int8Array, 2: Int16Array, 4: Int32Array, 8: BigInt64Array };

// Columns of 8 bytes come out as BigInt, which keeps words past 2⁵³ exact.
function unpackExactly(column) {
  const binary = atob(column.slice(2));
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return new ARRAY_OF_WIDTH[column[0]](bytes.buffer);
}

export function unpack(column) {
  const values = unpackExactly(column);
  return values instanceof BigInt64Array ? Float64Array.from(values, Number) : values;
}

// A function from a round to its unpacked entry, or to null, which remembers its last answer.
function byRound(entries, unpackEntry) {
  const index = new Map(entries.map((entry) => [entry.round, entry]));
  let last = {};
  return (round) => {
    if (last.round !== round) {
      last = { round, value: index.has(round) ? unpackEntry(index.get(round)) : null };
    }
    return last.value;
  };
}

const unpackTraffic = ({ src, dst, size, words, layout }) => ({
  src: unpack(src),
  dst: unpack(dst),
  size: unpack(size),
  words: unpackExactly(words),
  layout: layout && unpack(layout),
});

export const messagesAt = byRound(run.traffic.messages, ({ nodes, delivered, offered, lost }) => ({
  nodes,
  delivered: unpackTraffic(delivered),
  offered: offered && unpackTraffic(offered),
  lost: lost && unpackTraffic(lost),
}));

export const overviewAt = byRound(run.traffic.overviews, (entry) => ({
  ...entry,
  cells: unpack(entry.cells),
  counts: unpack(entry.counts),
  sent: unpack(entry.sent),
  received: unpack(entry.received),
  lost: entry.lost && unpack(entry.lost),
}));

export const busyRounds = unpack(run.traffic.rounds);
export const totals = unpack(run.traffic.totals);
const totalByRound = new Map(Array.from(busyRounds, (round, i) => [round, totals[i]]));

// The messages of the `stride` rounds around this one; `stride` is 1 but for very long runs.
export const totalAt = (round) => totalByRound.get(round - ((round - 1) % run.traffic.stride)) ?? 0;

// The rounds in which the picture of the graph changes.
export const changeRounds = Array.from(unpack(run.changes));

export const heatSide = Math.ceil(run.n / run.traffic.heatGroup);

export const errorAt = (round) => (run.error?.round === round ? run.error : null);

export const spansAt = (round) =>
  run.spans
    .filter((span) => span.start < round && round <= span.stop)
    .sort((a, b) => a.lane - b.lane);

export const stepName = ({ name, phase }) => name.split("/").pop() + (phase ? ` ${phase}` : "");

export const crashOf = new Map(run.crashes);

export const isDead = (node, round) => crashOf.get(node) <= round;

// A schedule may end in silence, and that is just when the nodes report what it has brought them.
// So a silent round shows the traffic of the last one that had any.
export function latestTraffic(round) {
  const isSilent = totalAt(round) === 0 && !errorAt(round) && run.traffic.stride === 1;
  const busy = isSilent ? busyRounds.findLast((own, i) => own < round && totals[i]) : undefined;
  const overview = overviewAt(round) ?? (busy && overviewAt(busy));
  return { overview, isEarlier: Boolean(overview) && overview.round !== round };
}

export const labelOf = (node) => run.graph?.labels[node] ?? String(node);

export const nameOf = (node) =>
  labelOf(node) === String(node) ? `node ${node}` : `node ${node} “${labelOf(node)}”`;

export function nameOfGroup(index, size) {
  if (size === 1) return nameOf(index);
  return `nodes ${index * size}–${Math.min(run.n, (index + 1) * size) - 1}`;
}

// Why a round has no detail to show. `kept` are the rounds' entries that do have it.
export function absence(round, kept = run.traffic.overviews) {
  if (round === 0) return "Nothing is sent before round 1.";
  if (totalAt(round) === 0) {
    return errorAt(round) ? "This round never ended." : "No messages in this round.";
  }
  if (run.level !== "messages") return "This trace holds only counts.";
  if (kept.length === 0) return "Left out to keep the page small.";
  const distance = (entry) => Math.abs(entry.round - round);
  const nearest = kept.reduce((a, b) => (distance(b) < distance(a) ? b : a));
  return `Left out here; see round ${figure(nearest.round)}.`;
}
