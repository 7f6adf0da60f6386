// What the graph calls its nodes: their ids or their labels.
import { byId } from "./dom.js";
import { labelOf, run } from "./run.js";
import { change } from "./state.js";

const ownLabels = run.graph?.labels.filter((label, node) => label !== String(node)) ?? [];
// A number that is not the id would be taken for one, since all other panels show ids.
const isNumber = (label) => /^\d+$/.test(label);
const tagMenu = byId("tags");

export const showsLabels = () => tagMenu.value === "labels";

export function tagOf(node) {
  if (!showsLabels()) return String(node);
  return isNumber(labelOf(node)) ? `“${labelOf(node)}”` : labelOf(node);
}

export const edgeName = ({ u, v }) => `${tagOf(Math.min(u, v))}–${tagOf(Math.max(u, v))}`;

if (!ownLabels.every(isNumber)) tagMenu.value = "labels";
tagMenu.parentElement.hidden = ownLabels.length === 0;
tagMenu.addEventListener("change", () => {
  tagMenu.blur();
  change({});
});
