// The messages of a round as arrows between the nodes, which stand on a circle by id.
import { clamp } from "./dom.js";
import { drawLosses, linksAt, linkWords } from "./links.js";
import { drawPointers } from "./paint.js";
import { absence, errorAt, overviewAt, run, spansAt } from "./run.js";
import { state } from "./state.js";
import { colours } from "./surface.js";

const MOST_TRAIL_ROUNDS = 16;

// A tree is used one level per round, so it shows whole only with the span's earlier rounds.
function trailBefore(round) {
  const start = Math.max(spansAt(round).at(-1)?.start ?? round, round - MOST_TRAIL_ROUNDS);
  const trail = [];
  for (let earlier = start + 1; earlier < round; earlier++) {
    trail.push(...linksAt(earlier));
    if (trail.length > 3 * run.n) return [];
  }
  return trail;
}

export function arrowScene(surface, begin, paint) {
  const overview = overviewAt(state.round);
  const links = linksAt(state.round);
  const trail = state.node === null && links.length < 3 * run.n ? trailBefore(state.round) : [];
  const pickedKey = state.node === null ? "" : `; blue out of ${state.node}, orange in`;
  const key = trail.length ? "; grey: earlier in the span" : pickedKey;
  begin("Messages", overview || trail.length ? linkWords(state.round) + key : "");
  const { width, height, em } = surface;
  const reach = Math.max(em, Math.min(width, height) / 2 - 2.2 * em);
  const onCircle = (node, distance) => {
    const angle = (2 * Math.PI * node) / run.n;
    return [width / 2 + distance * Math.sin(angle), height / 2 - distance * Math.cos(angle)];
  };
  const points = Array.from({ length: run.n }, (_, node) => onCircle(node, reach));
  const spacing = (2 * Math.PI * reach) / run.n;
  const radius = clamp(0.3 * spacing, 2, 0.55 * em);
  const draw = (chosen, style, gap = radius + 1) =>
    surface.arrows(
      chosen
        .filter(([, , isLost]) => !isLost)
        .map(([from, to]) => [...points[from], ...points[to]]),
      gap,
      style,
    );
  const alpha = clamp(30 / links.length ** 0.75, 0.04, 0.9);
  draw(trail, { colour: colours.ink, width: 0.08, alpha: 0.5 });
  if (state.node === null) {
    draw(links, { colour: colours.blue, width: 0.08, alpha });
  } else {
    draw(links, { colour: colours.muted, width: 0.06, alpha: alpha / 3 });
    draw(
      links.filter(([, to]) => to === state.node),
      { colour: colours.orange, width: 0.18 },
      radius + 0.5 * em,
    );
    draw(
      links.filter(([from]) => from === state.node),
      { colour: colours.blue, width: 0.1 },
    );
  }
  drawLosses(surface, points, links);
  drawPointers(surface, points, radius);
  if (!overview && !errorAt(state.round) && !trail.length) surface.notice(absence(state.round));
  const every = [1, 2, 5, 10].find((step) => step * spacing > 1.6 * em) ?? 20;
  return {
    points,
    radius,
    fillOf: paint?.fillOf ?? ((node) => (overview?.sent[node] ? colours.sky : colours.paper)),
    detailOf: (node) =>
      overview ? `: sent ${overview.sent[node]}, received ${overview.received[node]}` : "",
    drawOver() {
      for (let node = 0; node < run.n; node += every) {
        surface.text(String(node), ...onCircle(node, reach + radius + 1.1 * em), {
          align: "center",
        });
      }
    },
  };
}
