// The input graph, with the forest so far and the edges that the protocol is working on.
import { byId, clamp, counted, figure } from "./dom.js";
import { componentsOf, latestRound, markRounds, marksAt, reported } from "./marks.js";
import { labelOf, run, unpack } from "./run.js";
import { change, state } from "./state.js";
import { colours } from "./surface.js";

const COMPONENT_FILLS = [
  "#56b4e9",
  "#e69f00",
  "#009e73",
  "#cc79a7",
  "#f0e442",
  "#0072b2",
  "#d55e00",
];
const MOST_LABELLED = 150;
// Bottom to top. Each differs in its stroke as well as in its colour.
const LAYER_STYLES = {
  light: { colour: colours.orange, width: 0.14, dash: [0.14, 0.2] },
  sampled: { colour: colours.blue, width: 0.1, dash: [0.45, 0.3] },
  sampleForest: { colour: colours.blue, width: 0.2 },
  forest: { colour: colours.ink, width: 0.18 },
};

const drawing =
  run.graph && Object.fromEntries(["x", "y", "u", "v"].map((key) => [key, unpack(run.graph[key])]));

function graphCaption(marks, components, isOfSample) {
  if (!reported.forest && !reported.sampleForest) return "The protocol reports no forest.";
  const fresh = marks.forest.filter((mark) => mark.round === state.round).length;
  const gain = fresh ? `, ${counted(fresh, "new edge")}` : "";
  return `${counted(components.count, "component")}${isOfSample ? " in the sample" : gain}`;
}

function drawEdges(surface, points, marks) {
  const segment = ({ u, v }) => [...points[u], ...points[v]];
  const edges = Array.from(drawing.u, (u, i) => ({ u, v: drawing.v[i] }));
  const thinning = clamp(Math.sqrt(150 / run.n), 0.3, 1);
  surface.lines(edges.map(segment), {
    colour: colours.muted,
    alpha: clamp(60 / edges.length, 0.04, 0.4),
  });
  const own = edges.filter(({ u, v }) => u === state.node || v === state.node);
  surface.lines(own.map(segment), { colour: colours.muted, alpha: 0.6 });
  for (const [layer, style] of Object.entries(LAYER_STYLES)) {
    if (!byId(`layer-${layer}`).checked) continue;
    if (layer === "forest") {
      const fresh = marks.forest.filter((mark) => mark.round === state.round);
      surface.lines(fresh.map(segment), {
        colour: colours.glow,
        width: 0.6 * thinning,
        alpha: 0.7,
      });
    }
    // Working edges fade once the answer has moved past them.
    const isPast = latestRound(marks[layer]) < latestRound(marks.forest);
    const alpha =
      (isPast ? 0.16 : 1) * (style.dash ? clamp(300 / marks[layer].length, 0.25, 1) : 1);
    surface.lines(marks[layer].map(segment), { ...style, width: style.width * thinning, alpha });
  }
}

// Each label takes the first side of its node that is free, or is left to the tooltip.
function drawGraphLabels(surface, points, radius) {
  const { em } = surface;
  const reach = radius + 0.1 * em;
  const taken = points.map(([x, y]) => [x - reach, y - reach, x + reach, y + reach]);
  const isFree = ([left, top, right, bottom]) =>
    left >= 0 &&
    right <= surface.width &&
    top >= 0 &&
    bottom <= surface.height &&
    !taken.some((box) => left < box[2] && box[0] < right && top < box[3] && box[1] < bottom);
  const picked = state.node === null ? [] : [state.node];
  for (const node of new Set([...picked, ...(run.n <= MOST_LABELLED ? points.keys() : [])])) {
    const [x, y] = points[node];
    const width = surface.widthOf(labelOf(node));
    const gap = radius + (node === state.node ? 0.6 : 0.15) * em;
    const places = [
      [x + gap, y],
      [x - gap - width, y],
      [x - width / 2, y - gap - 0.45 * em],
      [x - width / 2, y + gap + 0.45 * em],
    ].map(([left, middle]) => [left, middle - 0.45 * em, left + width, middle + 0.45 * em]);
    const box =
      places.find(isFree) ?? (node === state.node && places[x < surface.width / 2 ? 0 : 1]);
    if (!box) continue;
    taken.push(box);
    surface.text(labelOf(node), box[0], box[1] + 0.45 * em, {
      halo: true,
      colour: node === state.node ? colours.ink : colours.muted,
    });
  }
}

export function graphScene(surface, begin) {
  const marks = {};
  for (const layer of Object.keys(LAYER_STYLES)) {
    marks[layer] = marksAt(layer, state.round);
    byId(`layer-${layer}`).parentElement.querySelector("span").textContent = figure(
      marks[layer].length,
    );
  }
  const isOfSample = latestRound(marks.sampleForest) > latestRound(marks.forest);
  const components = componentsOf([...marks.forest, ...(isOfSample ? marks.sampleForest : [])]);
  begin("Graph", graphCaption(marks, components, isOfSample));
  const { width, height, em } = surface;
  const place = (value, room, margin) => margin + (value / 10000) * (room - 2 * margin);
  const points = Array.from(drawing.x, (x, node) => [
    place(x, width, 2 * em),
    place(drawing.y[node], height, 1.3 * em),
  ]);
  const radius = clamp(0.11 * Math.sqrt((width * height) / run.n), 1.5, 0.6 * em);
  drawEdges(surface, points, marks);
  return {
    points,
    radius,
    fillOf: (node) =>
      COMPONENT_FILLS[components.shadeOf(node) % COMPONENT_FILLS.length] ?? colours.paper,
    detailOf: (node) =>
      components.sizeOf(node) > 1 ? `, in a component of ${figure(components.sizeOf(node))}` : "",
    drawLabels: () => drawGraphLabels(surface, points, radius),
  };
}

byId("next-change").hidden = markRounds.length === 0;
byId("label-note").hidden = !run.graph?.labels.some(
  (label, node) => /^\d+$/.test(label) && label !== String(node),
);
for (const layer of Object.keys(LAYER_STYLES)) {
  byId(`layer-${layer}`).parentElement.hidden = !reported[layer];
  byId(`layer-${layer}`).addEventListener("change", () => change({}));
}
