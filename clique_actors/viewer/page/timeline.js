// Nested spans over the rounds, with the traffic of each round below them.
import { clamp, counted, figure, largest } from "./dom.js";
import {
  busyRounds,
  changeRounds,
  crashOf,
  run,
  spansAt,
  stepName,
  totalAt,
  totals,
} from "./run.js";
import { change, state } from "./state.js";
import { colours, Surface, ticks } from "./surface.js";

const MOST_LANES = 6;
const LANE_EM = 1.25;
const TRAFFIC_EM = 2.3;
const AXIS_EM = 1.3;
const MARGIN_EM = 5.2;
const SPAN_TINTS = ["#cfe6f6", "#fbe5b8", "#c6eadd", "#f1d7e6"];

const timeline = new Surface("timeline");
const laneCount = Math.min(MOST_LANES, largest(run.spans.map((span) => span.lane + 1)));
const peakTotal = largest(totals);
const orderedSpans = [...run.spans].sort((a, b) => a.start - b.start || a.lane - b.lane);
const tintOfTop = new Map();
// The stretch on show. Round r is the unit of time from r - 1 to r.
const shown = { start: 0, length: 0 };

const plotLeft = () => MARGIN_EM * timeline.em;
const plotWidth = () => timeline.width - plotLeft() - timeline.em;
const xOfTime = (time) =>
  plotLeft() + clamp((time - shown.start) / shown.length, 0, 1) * plotWidth();
const roundAtX = (x) =>
  Math.ceil(shown.start + clamp((x - plotLeft()) / plotWidth(), 0, 1) * shown.length);

function followRound() {
  const length = Math.max(1, Math.round(run.lastRound / state.zoom));
  if (length !== shown.length || state.round < shown.start || state.round > shown.start + length) {
    shown.start = clamp(
      Math.round(state.round - length / 2),
      0,
      Math.max(0, run.lastRound - length),
    );
    shown.length = length;
  }
}

function tintOf(span) {
  const [top] = span.name.split("/");
  if (!tintOfTop.has(top)) tintOfTop.set(top, SPAN_TINTS[tintOfTop.size % SPAN_TINTS.length]);
  return tintOfTop.get(top);
}

function fitted(name, room, phase) {
  if (timeline.widthOf(name) <= room) return name;
  if (phase) return String(phase);
  let length = Math.min(name.length, Math.floor(room / (0.3 * timeline.em)));
  while (length >= 3 && timeline.widthOf(`${name.slice(0, length)}…`) > room) length--;
  return length >= 3 ? `${name.slice(0, length)}…` : "";
}

function drawSpans() {
  const { em } = timeline;
  for (const span of orderedSpans) {
    const [x, y] = [xOfTime(span.start), span.lane * LANE_EM * em];
    const width = xOfTime(span.stop) - x;
    if (width <= 0 || span.lane >= laneCount) continue;
    const isOpen = span.start < state.round && state.round <= span.stop;
    timeline.box(
      x,
      y,
      Math.max(0.5, width - 1),
      LANE_EM * em - 1,
      isOpen ? colours.blue : tintOf(span),
    );
    if (width < (span.phase ? 1.3 : 2) * em) continue;
    const name = fitted(stepName(span), width - 0.5 * em, span.phase);
    timeline.text(name, x + 0.25 * em, y + (LANE_EM * em) / 2, {
      colour: isOpen ? colours.paper : colours.ink,
    });
  }
  if (laneCount) timeline.text("spans", 0, (LANE_EM * em) / 2);
}

function drawTraffic(base) {
  const { em } = timeline;
  // One bar a pixel at most, as tall as its busiest round.
  const bars = new Map();
  busyRounds.forEach((round, i) => {
    const [from, to] = [xOfTime(round - 1), xOfTime(round - 1 + run.traffic.stride)];
    const x = Math.round(from);
    if (to > from && totals[i] > (bars.get(x)?.total ?? 0)) {
      bars.set(x, {
        total: totals[i],
        width: Math.max(1, Math.round(to) - x - (to - from > 5 ? 1 : 0)),
      });
    }
  });
  for (const [x, { total, width }] of bars) {
    const height = Math.max(2, (total / peakTotal) * (TRAFFIC_EM - 0.3) * em);
    timeline.box(x, base - height, width, height, "#7f8c9b");
  }
  timeline.text("messages", 0, base - 1.6 * em);
  if (peakTotal) timeline.text(`≤ ${figure(peakTotal)}`, 0, base - 0.55 * em);
}

function drawAxis(base) {
  const { em } = timeline;
  timeline.box(plotLeft(), base, plotWidth(), 1, colours.rule);
  timeline.text("round", 0, base + 0.85 * em);
  const last = Math.min(run.lastRound, shown.start + shown.length);
  for (const round of ticks(shown.start + 1, last, plotWidth() / (5 * em))) {
    timeline.text(figure(round), xOfTime(round - 0.5), base + 0.85 * em, { align: "center" });
  }
  const dot = (round, radius, colour) => {
    if (round >= shown.start && round <= last) {
      timeline.disc(xOfTime(round - 0.5), base, radius * em, colour, colours.paper);
    }
  };
  for (const round of changeRounds) dot(round, 0.27, colours.orange);
  for (const round of new Set(crashOf.values())) {
    if (round <= shown.start || round > last) continue;
    timeline.text("✕", xOfTime(round - 0.5), base, {
      align: "center",
      colour: colours.ink,
      halo: true,
      bold: true,
    });
  }
  if (run.error) dot(run.error.round, 0.45, colours.alarm);
}

export function drawTimeline() {
  const { canvas } = timeline;
  canvas.style.height = `${laneCount * LANE_EM + TRAFFIC_EM + AXIS_EM}rem`;
  canvas.setAttribute("aria-valuemax", run.lastRound);
  canvas.setAttribute("aria-valuenow", state.round);
  timeline.clear();
  followRound();
  const base = timeline.height - AXIS_EM * timeline.em;
  const x = xOfTime(state.round - 0.5);
  timeline.box(x - 1, 0, 2, base, colours.ink);
  drawSpans();
  drawTraffic(base);
  // Over the spans the cursor is faint, so that their names stay legible.
  timeline.lines([[x, 0, x, base]], { colour: colours.ink, width: 0.14, alpha: 0.35 });
  timeline.box(
    x - 1.5,
    base - TRAFFIC_EM * timeline.em,
    3,
    (TRAFFIC_EM + 0.3) * timeline.em,
    colours.ink,
  );
  drawAxis(base);
}

timeline.respond((x, y) => {
  const round = roundAtX(x);
  const lane = Math.floor(y / (LANE_EM * timeline.em));
  const span = lane < laneCount && spansAt(round).find((open) => open.lane === lane);
  if (span) {
    const name = span.phase ? `${span.name} ${span.phase}` : span.name;
    const caption = span.caption ? `. ${run.captions[span.caption]}` : "";
    return { tip: `${name}: rounds ${figure(span.start + 1)}–${figure(span.stop)}${caption}` };
  }
  const count = run.traffic.stride === 1 ? `: ${counted(totalAt(round), "message")}` : "";
  const crashes = run.crashes.filter(([, when]) => when === round).length;
  const facts = [
    `round ${figure(round)}${count}`,
    changeRounds.includes(round) && "the graph changes",
    crashes && `${counted(crashes, "node")} crashed`,
  ];
  return { tip: facts.filter(Boolean).join("; ") };
});

timeline.canvas.addEventListener("pointerdown", (event) => {
  timeline.canvas.setPointerCapture(event.pointerId);
  change({ round: roundAtX(event.offsetX) });
});

timeline.canvas.addEventListener("pointermove", (event) => {
  if (timeline.canvas.hasPointerCapture(event.pointerId))
    change({ round: roundAtX(event.offsetX) });
});
