// Each node's messages against the limit: sent above the axis, received below it.
import { byId, figure } from "./dom.js";
import { barLimits, excessWords, nodeLimit, useWords } from "./limits.js";
import { absence, errorAt, isDead, latestTraffic, nameOfGroup, run } from "./run.js";
import { state, toggleNode } from "./state.js";
import { colours, Surface, ticks } from "./surface.js";

const load = new Surface("load");
const { loadGroup } = run.traffic;
const barCount = barLimits.length;
const hasOwnLimits = Boolean(run.degrees);
const [UP, DOWN] = [-1, 1];
const SIDE_OF_ERROR = { send_capacity: UP, receive_capacity: DOWN };

const limitLabel = hasOwnLimits ? "grey: limit" : `limit ${figure(nodeLimit)}`;

const barsLeft = () => Math.max(4.3 * load.em, load.widthOf(limitLabel) + 0.5 * load.em);
const barPitch = () => (load.width - barsLeft() - 0.5 * load.em) / barCount;

function loadCaption(overview, error, isEarlier) {
  const use = isEarlier
    ? `last in round ${figure(overview.round)}`
    : overview && useWords(overview);
  return excessWords(error) ?? use ?? "";
}

export function drawLoad() {
  const [{ overview, isEarlier }, error] = [latestTraffic(state.round), errorAt(state.round)];
  byId("load-caption").textContent = loadCaption(overview, error, isEarlier);
  load.canvas.classList.toggle("earlier", isEarlier);
  load.clear();
  const { width, height, em } = load;
  const [left, pitch] = [barsLeft(), barPitch()];
  const middle = (height - 0.9 * em) / 2;
  const errorSide = SIDE_OF_ERROR[error?.kind];
  const unit = (middle - 0.5 * em) / Math.max(1, nodeLimit, errorSide ? error.amount : 0);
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
  barLimits.forEach((limit, i) => {
    if (loadGroup === 1 && isDead(i, state.round)) {
      load.box(left + i * pitch, 0, pitch, 2 * middle, `${colours.muted}55`);
    }
    for (const side of hasOwnLimits ? [UP, DOWN] : [])
      bar(left + i * pitch, limit, side, colours.rule);
  });
  overview?.sent.forEach((sent, i) => {
    bar(left + i * pitch, sent, UP, colours.blue);
    bar(left + i * pitch, overview.received[i], DOWN, colours.orange);
  });
  if (errorSide) bar(xOfNode(error.node), error.amount, errorSide, colours.alarm, 3);
  load.box(left, middle - 0.5, width - left, 1, colours.muted);
  for (const [side, name] of [
    [UP, "sent"],
    [DOWN, "received"],
  ]) {
    const y = middle + side * nodeLimit * unit;
    if (!hasOwnLimits)
      load.lines([[left, y, width, y]], { colour: colours.ink, dash: [0.35, 0.25] });
    load.text(name, 0, middle + side * 0.55 * em);
    load.text(limitLabel, 0, middle + side * Math.max(1.5 * em, nodeLimit * unit), { halo: true });
  }
  for (const node of ticks(0, run.n - 1, (width - left) / (3.5 * em))) {
    load.text(String(node), xOfNode(node) + pitch / 2, height - 0.5 * em, { align: "center" });
  }
  if (!overview && !error) load.notice(absence(state.round), (left + width) / 2, middle - 0.8 * em);
}

load.respond((x) => {
  const index = Math.floor((x - barsLeft()) / barPitch());
  if (index < 0 || index >= barCount) return null;
  const { overview, isEarlier } = latestTraffic(state.round);
  const bound = loadGroup > 1 ? "at most, each " : "";
  const counts = overview
    ? `: ${bound}sent ${figure(overview.sent[index])}, received ${figure(overview.received[index])}`
    : "";
  return {
    tip:
      nameOfGroup(index, loadGroup) +
      counts +
      (isEarlier ? ` in round ${figure(overview.round)}` : "") +
      (hasOwnLimits ? `; limit ${figure(barLimits[index])}` : "") +
      (loadGroup === 1 && isDead(index, state.round) ? "; crashed" : ""),
    choose: () => toggleNode(index * loadGroup),
  };
});
