// A phase of Borůvka's algorithm: the components as it began, and the edges that their leaders chose.
import { counted } from "./dom.js";
import { pairKey } from "./edges.js";
import { componentsAt } from "./marks.js";
import { state } from "./state.js";
import { edgeName, tagOf } from "./tags.js";

export function phaseOf({ chosen, growing, forest, sampleForest }, round) {
  if (chosen.length === 0) return null;
  const joined = (growing ? sampleForest : forest).filter((mark) => mark.round === round).length;
  const before = componentsAt(round - 1, growing);
  return { isOfSample: growing > 0, before, choices: chosen, joined };
}

export const choosersOf = (phase, edge) =>
  phase.choices.filter((choice) => pairKey(choice) === pairKey(edge)).map(({ leader }) => leader);

export function phaseWords({ before, choices, joined, isOfSample }, node) {
  const own = choices.filter(
    ({ leader }) => node !== null && before.root(leader) === before.root(node),
  );
  if (own.length) {
    const chosen = own.map((edge) => `${edgeName(edge)} (weight ${edge.weight ?? "unknown"})`);
    return [
      `Leader ${tagOf(own[0].leader)} has chosen ${chosen.join(", ")}`,
      ` for its component of ${counted(before.sizeOf(node), "node")}` +
        (joined ? ", as that was before this round." : "."),
    ];
  }
  const leaders = new Set(choices.map(({ leader }) => leader)).size;
  const distinct = new Set(choices.map(pairKey)).size;
  const forest = isOfSample ? "the sample’s forest" : "the forest";
  const weight = state.weights ? ", and a green number is its weight" : "";
  return [
    `${counted(leaders, "leader")} chose ${counted(distinct, "edge")}.`,
    joined
      ? ` Now ${counted(joined, "edge")} ${joined === 1 ? "joins" : "join"} ${forest},` +
        " and the colours show the merged components."
      : ` Each arrow leaves the component that chose it${weight}.` +
        " The components will merge along such edges.",
  ];
}
