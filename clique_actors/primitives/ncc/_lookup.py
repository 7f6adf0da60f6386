"""Questions to other nodes, any number of which may concern the same node."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from clique_actors.fabric import Node
from clique_actors.primitives import MAX, batch_of
from clique_actors.primitives.internal import Cargo, as_ids, integers
from clique_actors.primitives.ncc._connecting import Use, connect
from clique_actors.primitives.ncc._scan import agree


async def lookup(
    node: Node,
    targets: ArrayLike,
    answer: Any,
    *,
    load: int | None = None,
    askers: int | None = None,
) -> Any:
    """Return the `answer` of each of `targets`.

    An answer is a record, and then a batch is returned, or an array of the same shape on all
    nodes. `load` bounds the distinct targets of a node, and is learned if it is not given.
    `askers` bounds the nodes that ask any one target; if they are few, they simply ask.

    For O(log n) targets per node it takes O(log n) rounds w.h.p., which are those of opening a
    connection and of one trip. Learning the `load` adds a scan.
    """
    ids = as_ids(targets, "targets", node.n)
    is_record = attrs.has(type(answer))
    own: Any = batch_of(type(answer), [answer]) if is_record else integers(answer, "answer")
    if not is_record and not own.size:
        return np.empty((len(ids), *own.shape), dtype=np.int64)
    cargo = Cargo(node, own if is_record else own.reshape(1, -1), "answer")
    with node.together("ncc.lookup"), node.span("lookup", _LOOKUP):
        if load is None:
            (load,) = await agree(node, MAX, len(np.unique(ids)))
        connection = await connect(node, ids, load, Use(1, cargo.words.shape[1]), askers=askers)
        answers = cargo.unpack(await connection.fetch_all(node, cargo.words, cargo.layout))
    return answers if is_record else answers.reshape(len(ids), *own.shape)


# The caption of the step above.
_LOOKUP = (
    "Nodes put a question to other nodes. Questions to the same node merge on the way, so that it "
    "is not swamped."
)
