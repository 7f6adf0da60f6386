"""Some of the graph's edges, or other weights, for a step that takes the node's edges as given."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Bools, Ints, frozen
from clique_actors.fabric import Node, with_edges
from clique_actors.primitives.internal import integers


def subgraph(node: Node, keep: ArrayLike | None = None, weights: ArrayLike | None = None) -> Node:
    """The same node, showing only the edges where the mask `keep` is true, with these `weights`.

    Both arrays follow `node.neighbors`, and both ends of an edge must agree on them. The links
    stay those of the real node. It takes no round.

        light = subgraph(node, keep=node.weights < 100)
    """
    is_kept = np.ones(len(node.neighbors), np.bool_) if keep is None else _mask(node, keep)
    shown = node.weights if weights is None else _in_words(node, integers(weights, "weights"))
    return with_edges(node, frozen(node.neighbors[is_kept]), frozen(shown[is_kept]))


def _mask(node: Node, keep: ArrayLike) -> Bools:
    mask = np.asarray(keep)
    if mask.size and mask.dtype != np.bool_:
        raise TypeError(
            f"keep must hold True or False for each neighbour, not {mask.dtype}; for a list of "
            "ids, write np.isin(node.neighbors, ids)"
        )
    _check_shape(node, "keep", mask.shape)
    return mask.astype(np.bool_)


def _in_words(node: Node, weights: Ints) -> Ints:
    """Protocols rely on it that a weight fits a word."""
    _check_shape(node, "weights", weights.shape)
    bits = node.model.word_bits
    if (extreme := max(weights.tolist(), key=abs, default=0)).bit_length() > bits:
        raise ValueError(
            f"the weight {extreme} needs {extreme.bit_length()} bits, but word_bits is {bits}; "
            "raise that, or give a generated graph a lower max_weight"
        )
    return weights


def _check_shape(node: Node, name: str, shape: tuple[int, ...]) -> None:
    if shape != node.neighbors.shape:
        raise ValueError(
            f"{name} must have shape {node.neighbors.shape}, as node.neighbors has, not {shape}"
        )
