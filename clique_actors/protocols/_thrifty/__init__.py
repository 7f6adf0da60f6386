"""An MST with few messages: one node keeps the labels, and the others speak only when asked.

The coordinator first asks for edges, lightest first. That is enough on random weights, but a node
cannot tell which of its edges are inside its component, and may list them all. So when patience
runs out, the coordinator searches for each component's lightest edge out on XOR sketches, in which
inner edges cancel. The numbered steps are those of `docs/protocols/practical.md`.
"""
