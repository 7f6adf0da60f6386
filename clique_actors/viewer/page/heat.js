// Who talks to whom: a row for each sender, and a column for each receiver.
import { byId, counted, figure, largest } from "./dom.js";
import { edgeBetween, edges } from "./edges.js";
import {
  absence,
  crashOf,
  errorAt,
  heatSide,
  isDead,
  latestTraffic,
  nameOfGroup,
  run,
} from "./run.js";
import { state, toggleNode } from "./state.js";
import { colours, Surface, ticks } from "./surface.js";

const heat = new Surface("heat");
const { heatGroup } = run.traffic;
const grid = { left: 0, top: 0, size: 0, cell: 0 };
// Where messages follow the graph's edges, only those have a cell, if the page holds them all.
const hasOnlyEdges = Boolean(run.degrees) && edges.length === run.edgeCount;

// One hue from light to dark, which reads the same without colour.
const heatColour = (count, peak) => `hsl(202 90% ${80 - (48 * count) / peak}%)`;
const groupOf = (node) => Math.floor(node / heatGroup);

function fillCells(row, column, rows, columns, colour) {
  const { left, top, cell } = grid;
  const gap = cell > 6 ? 1 : 0;
  const [x, y] = [Math.round(left + column * cell), Math.round(top + row * cell)];
  const [right, bottom] = [
    Math.round(left + (column + columns) * cell),
    Math.round(top + (row + rows) * cell),
  ];
  heat.box(x, y, right - x - gap, bottom - y - gap, colour);
}

function drawHeatAxes() {
  const { left, top, size, cell } = grid;
  const { em, pen } = heat;
  const digits = String(run.n).length;
  for (const node of ticks(0, run.n - 1, size / (Math.max(2, 0.8 * digits) * em))) {
    const offset = ((node + 0.5) / heatGroup) * cell;
    heat.text(String(node), left + offset, top - 0.55 * em, { align: "center" });
    heat.text(String(node), left - 0.3 * em, top + offset, { align: "right" });
  }
  heat.text("receiver", left + size / 2, top - 1.5 * em, { align: "center" });
  pen.save();
  pen.translate(left - (1 + 0.55 * digits) * em, top + size / 2);
  pen.rotate(-Math.PI / 2);
  heat.text("sender", 0, 0, { align: "center" });
  pen.restore();
}

function drawHeatScale(peak, hasLosses) {
  const { em } = heat;
  const x = grid.left + grid.size + 0.6 * em;
  const counts = new Set([peak, Math.ceil(peak / 2), 1]);
  const keys = [
    ...Array.from(counts, (count) => [figure(count), heatColour(count, peak)]),
    ["0", hasOnlyEdges ? colours.rule : colours.wash],
    ...(hasLosses ? [["lost", colours.alarm]] : []),
  ];
  keys.forEach(([words, colour], i) => {
    const y = grid.top + i * 1.2 * em;
    heat.box(x, y, 0.8 * em, 0.8 * em, colour);
    heat.text(words, x + 1.1 * em, y + 0.45 * em);
  });
}

function drawHeatLinks() {
  fillCells(0, 0, heatSide, heatSide, colours.wash);
  for (const { u, v } of hasOnlyEdges ? edges : []) {
    fillCells(groupOf(u), groupOf(v), 1, 1, colours.rule);
    fillCells(groupOf(v), groupOf(u), 1, 1, colours.rule);
  }
  for (const node of heatGroup === 1 ? crashOf.keys() : []) {
    if (!isDead(node, state.round)) continue;
    fillCells(node, 0, 1, heatSide, `${colours.muted}55`);
    fillCells(0, node, heatSide, 1, `${colours.muted}55`);
  }
}

function markHeatError({ links, node }) {
  if (links.length === 0) fillCells(groupOf(node), 0, 1, heatSide, colours.alarm);
  for (const [from, to] of links) {
    const [row, column] = [groupOf(from), groupOf(to)];
    fillCells(row, column, 1, 1, colours.alarm);
    if (links.length > 1) continue;
    const [x, y] = [grid.left + (column + 0.5) * grid.cell, grid.top + (row + 0.5) * grid.cell];
    heat.disc(x, y, 0.75 * grid.cell + 0.3 * heat.em, "transparent", colours.alarm, 0.15);
  }
}

export function drawHeat() {
  const { overview, isEarlier } = latestTraffic(state.round);
  const unit = heatGroup === 1 ? "messages per link" : `in groups of ${figure(heatGroup)} nodes`;
  byId("heat-caption").textContent = isEarlier ? `last in round ${figure(overview.round)}` : unit;
  heat.canvas.classList.toggle("earlier", isEarlier);
  heat.clear();
  const { width, height, em } = heat;
  const [axisRoom, scaleRoom] = [
    (1.6 + 0.55 * String(run.n).length) * em,
    heatGroup === 1 ? 3.4 * em : 4.5 * em,
  ];
  grid.size = Math.max(em, Math.min(width - axisRoom - scaleRoom, height - 2.4 * em));
  grid.top = (height - grid.size + 1.8 * em) / 2;
  grid.left = (width - grid.size + axisRoom - scaleRoom) / 2;
  grid.cell = grid.size / heatSide;
  drawHeatLinks();
  drawHeatAxes();
  if (state.node !== null && !errorAt(state.round)) {
    fillCells(groupOf(state.node), 0, 1, heatSide, `${colours.glow}aa`);
    fillCells(0, groupOf(state.node), heatSide, 1, `${colours.glow}aa`);
  }
  if (overview?.cells.length) {
    const peak = largest(overview.counts);
    overview.cells.forEach((cell, i) => {
      fillCells(
        Math.floor(cell / heatSide),
        cell % heatSide,
        1,
        1,
        overview.lost?.[i] ? colours.alarm : heatColour(overview.counts[i], peak),
      );
    });
    drawHeatScale(peak, Boolean(overview.lost));
  }
  if (errorAt(state.round)) markHeatError(run.error);
  if (!overview) heat.notice(absence(state.round), width / 2, grid.top + grid.size / 2);
}

heat.respond((x, y) => {
  const [row, column] = [y - grid.top, x - grid.left].map((offset) =>
    Math.floor(offset / grid.cell),
  );
  if (Math.min(row, column) < 0 || Math.max(row, column) >= heatSide) return null;
  const { overview, isEarlier } = latestTraffic(state.round);
  const cell = overview?.cells.indexOf(row * heatSide + column);
  const [count, lost] = [overview?.counts[cell] ?? 0, overview?.lost?.[cell]];
  const isNoLink = hasOnlyEdges && heatGroup === 1 && !edgeBetween(row, column);
  const traffic =
    counted(count, "message") +
    (lost ? `, ${figure(lost)} lost` : "") +
    (isEarlier ? ` in round ${figure(overview.round)}` : "");
  const link = `${nameOfGroup(row, heatGroup)} → ${nameOfGroup(column, heatGroup)}`;
  return {
    tip: isNoLink ? `${link}: no link` : overview ? `${link}: ${traffic}` : link,
    choose: () => toggleNode(row * heatGroup),
  };
});
