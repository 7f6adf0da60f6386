// The input graph, with the forest so far and the edges that the protocol is working on.
import { choosersOf, phaseOf, phaseWords } from "./choices.js";
import { byId, clamp, counted, figure } from "./dom.js";
import { edges, isWeighted, pairKey } from "./edges.js";
import { outcomeWords, sampleForestOf, verdictWords } from "./lightness.js";
import { drawLinks, linkWords } from "./links.js";
import { allChoices, componentsAt, hasForest, latestRound, marksAt, reported } from "./marks.js";
import { Notes } from "./notes.js";
import { drawPointers } from "./paint.js";
import { changeRounds, run, unpack } from "./run.js";
import { change, state } from "./state.js";
import { fieldNamed, textsAt } from "./states.js";
import { colours, distanceTo, shadeColour } from "./surface.js";
import { edgeName, showsLabels, tagOf } from "./tags.js";

const MOST_LABELLED = 150;
const MOST_WEIGHED = 40;
// Bottom to top. Each differs in its stroke as well as in its colour.
const LAYER_STYLES = {
  light: { colour: colours.orange, width: 0.14, dash: [0.14, 0.2] },
  sampled: { colour: colours.blue, width: 0.1, dash: [0.45, 0.3] },
  sampleForest: { colour: colours.blue, width: 0.2 },
  forest: { colour: colours.ink, width: 0.18 },
};
const VERDICT_COLOURS = { light: colours.green, heavy: colours.purple, own: colours.blue };

const places = run.graph && { x: unpack(run.graph.x), y: unpack(run.graph.y) };
const background = edges.slice(0, run.graph?.background);
const thinning = clamp(Math.sqrt(150 / run.n), 0.3, 1);
const isShown = (layer) => byId(`layer-${layer}`).checked;

// All that the picture shows in this round.
function stageAt(round) {
  const marks = marksAt(round);
  const phase = phaseOf(marks, round);
  const isOfSample = marks.growing > 0;
  const grown = [...marks.forest, ...(isOfSample ? marks.sampleForest : [])];
  const forestF = sampleForestOf(marks);
  const isRecovering = Boolean(forestF && reported.light && isOfSample && !phase);
  const newest = marks.light.filter((mark) => mark.round === latestRound(marks.light));
  const verdict = state.edge
    ? forestF?.judge(state.edge)
    : isRecovering && state.node === null && round <= forestF.lastFound
      ? (forestF.example("light", null, newest) ?? forestF.example("light"))
      : undefined;
  const components = componentsAt(round, marks.growing);
  return { marks, phase, isOfSample, grown, components, forestF, isRecovering, verdict };
}

function graphCaption({ marks, components, isOfSample, isRecovering, forestF }) {
  if (isRecovering)
    return `${figure(marks.light.length)} of ${figure(forestF.tested)} edges found light`;
  if (!hasForest) return run.degrees ? linkWords(state.round) : "";
  const fresh = marks.forest.filter((mark) => mark.round === state.round).length;
  const gain = fresh ? `, ${counted(fresh, "new edge")}` : "";
  return `${counted(components.count, "component")}${isOfSample ? " in the sample" : gain}`;
}

function graphExplanation({ marks, phase, verdict, forestF, isRecovering }) {
  if (verdict) {
    const [claim, reason] = verdictWords(verdict);
    return state.edge ? [claim, reason] : [`For example, ${claim}`, `${reason} Click any edge.`];
  }
  if (state.edge) return [`${edgeName(state.edge)} has weight ${state.edge.weight}.`, ""];
  if (isRecovering && state.round > forestF.lastFound) return outcomeWords(marks, forestF);
  return phase ? phaseWords(phase, state.node) : [];
}

function nodePoints({ width, height, em }) {
  let [across, down] = [width - 4 * em, height - 2.6 * em];
  if (run.graph.keepsShape) {
    // The places are centred in their square, and fill it in one direction only.
    const extent = (values) => Math.max(1, 2 * values.reduce((a, b) => Math.max(a, b)) - 10000);
    across = 10000 * Math.min(across / extent(places.x), down / extent(places.y));
    down = across;
  }
  return Array.from(places.x, (x, node) => [
    width / 2 + (x / 10000 - 0.5) * across,
    height / 2 - (places.y[node] / 10000 - 0.5) * down,
  ]);
}

// Of discs that hold an id; 0 if there is no room for those. Only few of them may overlap.
function radiusForIds(points, em) {
  if (run.n > 100 || showsLabels()) return 0;
  const gaps = points.map(([x, y], node) =>
    Math.min(...points.map(([px, py], i) => (i === node ? Infinity : Math.hypot(px - x, py - y)))),
  );
  if (gaps.filter((gap) => gap < 1.1 * em).length > 0.25 * run.n) return 0;
  return clamp(0.24 * Math.min(...gaps), 0.62 * em, 0.95 * em);
}

// Working edges fade once the protocol has moved past them, or while something else is explained.
function layerAlpha(layer, { marks, phase, verdict, isRecovering, isOfSample }) {
  const crowding = LAYER_STYLES[layer].dash ? clamp(300 / marks[layer].length, 0.25, 1) : 1;
  if (layer === "forest") return verdict ? 0.3 : 1;
  if (layer === "sampleForest" && (verdict || isOfSample)) return verdict ? 0.4 : 1;
  const isPast =
    latestRound(marks[layer]) < latestRound(marks.forest) ||
    (layer === "sampleForest" && phase) ||
    (layer === "sampled" && (isRecovering || verdict || (phase && !isOfSample)));
  if (isPast) return layer === "sampled" && isRecovering ? 0 : 0.14 * crowding;
  return (verdict ? 0.25 : phase ? 0.35 : 1) * crowding;
}

function drawEdges(surface, segment, stage, radius) {
  const { marks, phase, verdict, grown, components } = stage;
  const faintness =
    clamp(60 / background.length, 0.04, hasForest ? 0.4 : 0.8) *
    (verdict || phase || stage.isRecovering ? 0.55 : 1);
  surface.lines(background.map(segment), { colour: colours.muted, alpha: faintness });
  const own = edges.filter(({ u, v }) => u === state.node || v === state.node);
  surface.lines(own.map(segment), { colour: colours.muted, alpha: 0.6 });
  for (const mark of phase && !state.colour && run.n <= MOST_LABELLED ? grown : []) {
    const colour = shadeColour(components.shadeOf(mark.u));
    surface.lines([segment(mark)], { colour, width: (1.6 * radius) / surface.em, alpha: 0.35 });
  }
  for (const [layer, style] of Object.entries(LAYER_STYLES)) {
    if (!isShown(layer)) continue;
    if (!style.dash && !verdict) {
      const fresh = marks[layer].filter((mark) => mark.round === state.round);
      const glow = { colour: colours.glow, width: 0.6 * thinning, alpha: 0.7 };
      surface.lines(fresh.map(segment), glow);
    }
    const alpha = layerAlpha(layer, stage);
    surface.lines(marks[layer].map(segment), { ...style, width: style.width * thinning, alpha });
  }
}

function drawVerdict(surface, segment, { edge, path, heaviest, kind }) {
  surface.lines(path.map(segment), { colour: colours.blue, width: 0.42 });
  if (heaviest && kind !== "own") {
    surface.lines([segment(heaviest)], { colour: colours.glow, width: 1 });
    surface.lines([segment(heaviest)], { colour: colours.ink, width: 0.42 });
  }
  const dash = kind === "own" ? [] : [0.7, 0.3];
  surface.lines([segment(edge)], { colour: VERDICT_COLOURS[kind], width: 0.36, dash });
}

function drawWeights(notes, segment, { marks, phase, verdict }) {
  const done = new Set();
  const write = (edge, style, words = edge.weight) => {
    if (edge.weight === undefined || done.has(pairKey(edge))) return;
    done.add(pairKey(edge));
    notes.beside(words, segment(edge), style);
  };
  const vital = (colour) => ({ colour, isVital: true, bold: true });
  if (verdict) {
    const { edge, heaviest, kind, path } = verdict;
    const name = kind === "own" ? "in F" : kind;
    write(edge, vital(VERDICT_COLOURS[kind]), `${name}: ${edge.weight}`);
    if (heaviest) write(heaviest, vital(colours.ink), `path’s heaviest: ${heaviest.weight}`);
    for (const mark of path.slice(0, MOST_LABELLED)) write(mark, { colour: colours.blue });
    return;
  }
  if (state.edge) write(state.edge, vital(colours.ink));
  if (!state.weights || !isWeighted || run.n > MOST_LABELLED) return;
  for (const choice of phase?.choices ?? []) write(choice, { colour: colours.green, bold: true });
  const fresh = marks.forest.filter((mark) => mark.round === state.round);
  const own = edges.filter(({ u, v }) => u === state.node || v === state.node);
  for (const some of [fresh, own, phase ? [] : marks.forest, phase ? [] : edges]) {
    for (const edge of some.length <= MOST_WEIGHED ? some : []) write(edge);
  }
}

// A node is a leader if it has chosen an edge, or if its state names it as its own `leader`.
function leadersIn({ phase, verdict }) {
  if (verdict) return [];
  if (phase) return phase.choices.map(({ leader }) => leader);
  const named = textsAt(fieldNamed.get("leader"), state.round);
  return named.filter(([node, text]) => text === String(node)).map(([node]) => node);
}

function edgeTip(edge, { marks, phase, forestF }) {
  const isIn = (layer) => marks[layer].some((mark) => mark.rank === edge.rank);
  const facts = [
    ...(phase ? choosersOf(phase, edge) : []).map((leader) => `chosen by ${tagOf(leader)}`),
    isIn("forest") && "in the forest",
    forestF && { own: "in F", light: "light", heavy: "heavy" }[forestF.judge(edge).kind],
  ];
  return [`edge ${edgeName(edge)}, weight ${edge.weight}`, ...facts.filter(Boolean)].join(", ");
}

// Among many, an edge that stands out wins over a faint one that is a little nearer.
function edgeNear(x, y, segment, { marks, phase }, em) {
  const groups = [
    [phase?.choices ?? [], 0],
    [[...marks.forest, ...marks.sampleForest], 0.1],
    [marks.light, 0.2],
    [background, 0.3],
  ];
  let best = { distance: 0.6 * em };
  for (const [some, handicap] of groups) {
    for (const { u, v, rank } of some) {
      const distance = distanceTo(x, y, segment({ u, v })) + handicap * em;
      if (distance < best.distance && rank !== undefined) best = { distance, edge: edges[rank] };
    }
  }
  return best.edge;
}

function showLegend({ marks, forestF }, leaders) {
  for (const layer of Object.keys(LAYER_STYLES)) {
    const entry = byId(`layer-${layer}`).parentElement;
    entry.querySelector("span").textContent = figure(marks[layer].length);
  }
  byId("examples").hidden = !forestF || marks.chosen.length > 0;
  byId("leader-key").hidden = leaders.size === 0 && (!allChoices.length || Boolean(forestF));
}

export function graphScene(surface, begin, paint) {
  const stage = stageAt(state.round);
  const { components, phase, verdict } = stage;
  const leaders = new Set(leadersIn(stage));
  showLegend(stage, leaders);
  begin("Graph", graphCaption(stage), graphExplanation(stage));
  const { width, height, em } = surface;
  const points = nodePoints(surface);
  const segment = ({ u, v }) => [...points[u], ...points[v]];
  const idRadius = radiusForIds(points, em);
  const hasIdsInside = idRadius > 0;
  const largestDot = (run.graph.keepsShape && hasForest ? 0.33 : 0.6) * em;
  const radius = idRadius || clamp(0.11 * Math.sqrt((width * height) / run.n), 1.5, largestDot);
  const ring = clamp(0.4 * radius, 1.5, 0.25 * em);
  drawEdges(surface, segment, stage, radius);
  const heads = drawPointers(surface, points, radius);
  if (run.degrees) drawLinks(surface, points, radius, state.round);
  if (verdict) drawVerdict(surface, segment, verdict);
  else if (state.edge) surface.lines([segment(state.edge)], { colour: colours.purple, width: 0.3 });
  for (const leader of leaders) {
    surface.disc(...points[leader], radius + ring, colours.paper, colours.ink, 0.13 * thinning);
  }
  const chosen = verdict ? [] : (phase?.choices ?? []);
  const onPath = new Set(verdict && [verdict.edge, ...verdict.path].flatMap(({ u, v }) => [u, v]));
  return {
    points,
    radius,
    fillOf(node) {
      return paint ? paint.fillOf(node) : shadeColour(components.shadeOf(node));
    },
    detailOf(node) {
      const size = components.sizeOf(node);
      // In the round of a merge, the rings are those of the leaders until then.
      if (leaders.has(node) && hasForest && !phase?.joined) {
        return `, leader of a component of ${figure(size)}`;
      }
      return size > 1 ? `, in a component of ${figure(size)}` : "";
    },
    drawOver() {
      for (const { u: from, v: to } of chosen) {
        const gap = radius + (leaders.has(to) ? ring : 0);
        const style = { colour: colours.green, width: 0.17 * thinning, from: radius };
        surface.arrows([[...points[from], ...points[to]]], gap, style);
      }
      const notes = new Notes(surface, run.n <= MOST_LABELLED ? points : [], radius + 0.1 * em);
      if (run.n <= MOST_LABELLED) notes.keepClear(heads, 0.2 * em);
      const vital = new Set([...(state.node === null ? [] : [state.node]), ...onPath]);
      const others = run.n <= MOST_LABELLED && (hasIdsInside || !verdict) ? points.keys() : [];
      drawWeights(notes, segment, stage);
      for (const node of new Set([...vital, ...others])) {
        const gap = radius + (node === state.node ? 0.6 : 0.15) * em;
        const isVital = node === state.node || [verdict?.edge.u, verdict?.edge.v].includes(node);
        const note = paint?.noteOf(node);
        if (note !== undefined) {
          notes.around(note, points[node], gap, { colour: colours.purple, bold: true, isVital });
        }
        if (hasIdsInside) surface.tag(String(node), ...points[node], this.fillOf(node), radius);
        else if (note === undefined || showsLabels()) {
          const colour = vital.has(node) ? colours.ink : colours.muted;
          notes.around(tagOf(node), points[node], gap, { colour, isVital });
        }
      }
    },
    find(x, y) {
      const edge = edgeNear(x, y, segment, stage, em);
      const choose = () => change({ edge: edge === state.edge ? null : edge });
      return edge && { tip: edgeTip(edge, stage), choose };
    },
  };
}

for (const kind of ["light", "heavy"]) {
  byId(`example-${kind}`).addEventListener("click", () => {
    const { forestF, verdict } = stageAt(state.round);
    const next = forestF.example(kind, verdict?.edge);
    if (next) change({ edge: edges[next.edge.rank] });
  });
}
byId("next-change").hidden = changeRounds.length === 0;
for (const layer of Object.keys(LAYER_STYLES)) {
  byId(`layer-${layer}`).parentElement.hidden = !reported[layer];
  byId(`layer-${layer}`).addEventListener("change", () => change({}));
}
