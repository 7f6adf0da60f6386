// Buttons, keys and playback, and the line that says where in the run we are.
import { byId, clamp, counted, figure } from "./dom.js";
import { changeRounds, errorAt, overviewAt, run, spansAt, stepName, totalAt } from "./run.js";
import { address, change, state, views } from "./state.js";

const spanStarts = [...new Set(run.spans.map((span) => span.start + 1))].sort((a, b) => a - b);
let playTimer = null;

function setPlaying(isPlaying) {
  clearInterval(playTimer);
  playTimer = isPlaying ? setInterval(playOneRound, 1000 / byId("speed").value) : null;
  byId("play").textContent = isPlaying ? "Pause" : "Play";
}

function playOneRound() {
  change({ round: state.round + 1 });
  if (state.round === run.lastRound) setPlaying(false);
}

function togglePlaying() {
  if (playTimer === null && state.round === run.lastRound) change({ round: 0 });
  setPlaying(playTimer === null);
}

function goTo(round) {
  setPlaying(false);
  change({ round });
}

const nextOf = (rounds) => goTo(rounds.find((round) => round > state.round) ?? run.lastRound);
const previousOf = (rounds) => goTo(rounds.findLast((round) => round < state.round) ?? 0);
const zoomBy = (factor) => change({ zoom: state.zoom * factor });

// If no values are on a tree just now, this goes to where some are.
function showTrees() {
  const trip = run.trips.find(({ stop }) => stop >= state.round) ?? run.trips.at(-1);
  change({ view: "trees", round: clamp(state.round, trip.start + 1, trip.stop) });
}

const BUTTON_ACTIONS = {
  play: togglePlaying,
  back: () => goTo(state.round - 1),
  forward: () => goTo(state.round + 1),
  "previous-span": () => previousOf(spanStarts),
  "next-span": () => nextOf(spanStarts),
  "next-change": () => nextOf(changeRounds),
  "zoom-in": () => zoomBy(2),
  "zoom-out": () => zoomBy(0.5),
  "show-graph": () => change({ view: "graph" }),
  "show-trees": showTrees,
  widen: () => change({ wide: !state.wide }),
  "show-arrows": () => change({ view: "arrows" }),
};

const KEY_ACTIONS = {
  " ": togglePlaying,
  ArrowLeft: (event) => BUTTON_ACTIONS[event.shiftKey ? "previous-span" : "back"](),
  ArrowRight: (event) => BUTTON_ACTIONS[event.shiftKey ? "next-span" : "forward"](),
  ",": () => previousOf(changeRounds),
  ".": () => nextOf(changeRounds),
  Home: () => goTo(0),
  End: () => goTo(run.lastRound),
  "+": () => zoomBy(2),
  "=": () => zoomBy(2),
  "-": () => zoomBy(0.5),
  a: () => change({ view: views[(views.indexOf(state.view) + 1) % views.length] }),
  w: () => BUTTON_ACTIONS.widen(),
  "[": () => change({ node: (state.node ?? run.n) - 1 }),
  "]": () => change({ node: (state.node ?? -1) + 1 }),
  Escape: () => change({ node: null, edge: null }),
};

function handleKey(event) {
  const action = KEY_ACTIONS[event.key.length === 1 ? event.key.toLowerCase() : event.key];
  const ownsKey = event.target.matches(
    event.key === " " ? "input, select, button" : "input[type=number], select",
  );
  // Some keyboards type brackets with AltGr, which browsers report as Ctrl and Alt.
  const isShortcut =
    (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
  if (!action || ownsKey || isShortcut) return;
  event.preventDefault();
  action(event);
}

function trafficWords() {
  const overview = overviewAt(state.round);
  const total = overview?.total ?? totalAt(state.round);
  if (state.round === 0) return "before the first round";
  if (errorAt(state.round) && total === 0) return "failed";
  const lost = overview?.lost?.reduce((sum, count) => sum + count, 0) ?? 0;
  const losses = lost ? `, ${figure(lost)} lost` : "";
  if (overview?.offered !== undefined)
    return `${figure(overview.offered)} sent, ${figure(total - lost)} delivered${losses}`;
  const { stride } = run.traffic;
  return (
    counted(total, "message") + (stride > 1 && !overview ? ` in ${figure(stride)} rounds` : losses)
  );
}

export function drawControls() {
  const open = new Map(spansAt(state.round).map((span) => [span.name, span]));
  const names = [...open.keys()];
  const pathOf = (name) =>
    name.split("/").map((part, i, parts) => {
      const span = open.get(parts.slice(0, i + 1).join("/"));
      return span ? stepName(span) : part;
    });
  const innermost = names.filter((name) => !names.some((other) => other.startsWith(`${name}/`)));
  byId("round").value = state.round;
  byId("path").textContent = innermost.map((name) => pathOf(name).join(" › ")).join(", ");
  byId("count").textContent = trafficWords();
  byId("now").title = byId("now").textContent;
  byId("link").href = address();
  byId("zoom-out").disabled = state.zoom === 1;
}

export function connectControls() {
  byId("last-round").textContent = `of ${figure(run.lastRound)}`;
  byId("round").max = run.lastRound;
  byId("node").max = run.n - 1;
  byId("speed").value = run.lastRound > 300 ? 15 : run.lastRound > 30 ? 4 : 1;
  for (const [id, action] of Object.entries(BUTTON_ACTIONS))
    byId(id).addEventListener("click", action);
  const typed = (id) => (byId(id).value === "" ? null : Math.round(byId(id).valueAsNumber));
  byId("round").addEventListener("change", () => goTo(typed("round") ?? state.round));
  byId("node").addEventListener("change", () => change({ node: typed("node") }));
  byId("speed").addEventListener("change", () => setPlaying(playTimer !== null));
  for (const id of ["timeline", "round"])
    byId(id).addEventListener("pointerdown", () => setPlaying(false));
  document.addEventListener("keydown", handleKey);
  // After a click by mouse, Space should play, and not press that control again.
  document.addEventListener("click", (event) => {
    if (event.detail > 0) event.target.closest("button, input[type=checkbox]")?.blur();
  });
}
