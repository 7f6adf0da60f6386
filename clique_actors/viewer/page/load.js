// Each node's messages against the limit: sent above the axis, received below it.
import { byId, figure, largest } from "./dom.js";
import { absence, faultAt, nameOfGroup, overviewAt, run } from "./run.js";
import { state, toggleNode } from "./state.js";
import { colours, Surface, ticks } from "./surface.js";

const load = new Surface("load");
const { loadGroup } = run.traffic;
const barCount = Math.ceil(run.n / loadGroup);
// With no capacity of its own, a node is held by its links.
const nodeLimit = run.model.node_capacity ?? (run.n - 1) * run.model.link_capacity;
const [UP, DOWN] = [-1, 1];
const SIDE_OF_FAULT = { send_capacity: UP, receive_capacity: DOWN };

const limitLabel = `limit ${figure(nodeLimit)}`;

const barsLeft = () => Math.max(4.3 * load.em, load.widthOf(limitLabel) + 0.5 * load.em);
const barPitch = () => (load.width - barsLeft() - 0.5 * load.em) / barCount;

function loadCaption(overview, fault) {
  const linkLimit = figure(run.model.link_capacity);
  if (fault?.kind === "link_capacity")
    return `${figure(fault.amount)} on one link; the limit is ${linkLimit}`;
  if (SIDE_OF_FAULT[fault?.kind])
    return `${figure(fault.amount)} at node ${fault.node}; the limit is ${figure(nodeLimit)}`;
  if (!overview) return "";
  const peak = Math.max(largest(overview.sent), largest(overview.received));
  return `peak ${figure(peak)} of ${figure(nodeLimit)} a node, ${overview.busiestLink} of ${linkLimit} a link`;
}

export function drawLoad() {
  const [overview, fault] = [overviewAt(state.round), faultAt(state.round)];
  byId("load-caption").textContent = loadCaption(overview, fault);
  load.clear();
  const { width, height, em } = load;
  const [left, pitch] = [barsLeft(), barPitch()];
  const middle = (height - 0.9 * em) / 2;
  const faultSide = SIDE_OF_FAULT[fault?.kind];
  const unit = (middle - 0.5 * em) / Math.max(1, nodeLimit, faultSide ? fault.amount : 0);
  const xOfNode = (node) => left + Math.floor(node / loadGroup) * pitch;
  const bar = (x, count, side, colour, least = 1) => {
    if (count)
      load.box(
        x,
        middle,
        Math.max(least, pitch > 4 ? pitch - 1 : pitch),
        side * Math.max(1, count * unit),
        colour,
      );
  };
  if (state.node !== null)
    load.box(xOfNode(state.node) - 2, 0, pitch + 3, 2 * middle, colours.picked);
  overview?.sent.forEach((sent, i) => {
    bar(left + i * pitch, sent, UP, colours.blue);
    bar(left + i * pitch, overview.received[i], DOWN, colours.orange);
  });
  if (faultSide) bar(xOfNode(fault.node), fault.amount, faultSide, colours.alarm, 3);
  load.box(left, middle - 0.5, width - left, 1, colours.muted);
  for (const [side, name] of [
    [UP, "sent"],
    [DOWN, "received"],
  ]) {
    const y = middle + side * nodeLimit * unit;
    load.lines([[left, y, width, y]], { colour: colours.ink, dash: [0.35, 0.25] });
    load.text(name, 0, middle + side * 0.55 * em);
    load.text(limitLabel, 0, middle + side * Math.max(1.5 * em, nodeLimit * unit), { halo: true });
  }
  for (const node of ticks(0, run.n - 1, (width - left) / (3.5 * em))) {
    load.text(String(node), xOfNode(node) + pitch / 2, height - 0.5 * em, { align: "center" });
  }
  if (!overview && !fault) load.notice(absence(state.round), (left + width) / 2, middle - 0.8 * em);
}

load.respond((x) => {
  const index = Math.floor((x - barsLeft()) / barPitch());
  if (index < 0 || index >= barCount) return null;
  const overview = overviewAt(state.round);
  const bound = loadGroup > 1 ? "at most, each " : "";
  const counts = overview
    ? `: ${bound}sent ${figure(overview.sent[index])}, received ${figure(overview.received[index])}`
    : "";
  return {
    tip: nameOfGroup(index, loadGroup) + counts,
    choose: () => toggleNode(index * loadGroup),
  };
});
