"""Steps of the BSP and EREW PRAM models (Theorems 3.6 and 3.10).

Machine, processor or memory cell number i lives on node i mod n, at index i div n.
"""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Ints, ceil_div
from clique_actors.fabric import Node
from clique_actors.primitives import Records
from clique_actors.primitives.internal import LoadExceeded, as_ids, as_rows, integers
from clique_actors.primitives.ncc._paths import route_within
from clique_actors.primitives.ncc._routing import route_rows
from clique_actors.primitives.ncc._scan import capacity

IDLE = -1


class Superstep(NamedTuple):
    """The records for this node's machines, by receiver, then sender, then sending order."""

    senders: Ints
    receivers: Ints
    words: Ints


async def bsp_superstep(
    node: Node, senders: ArrayLike, to: ArrayLike, words: ArrayLike, *, machines: int, h: int
) -> Superstep:
    """Deliver record i from machine `senders[i]`, one of this node's, to machine `to[i]`.

    There are `machines` in all, and each sends and receives at most `h` records.

    It takes O(1) rounds for O(n) machines and h ≤ c (Theorem 3.6).
    """
    rows, flat = as_rows(words, "words")
    sources, targets = (as_ids(ids, "machines", machines, len(rows)) for ids in (senders, to))
    if (sources % node.n != node.id).any():
        raise ValueError(f"node {node.id} runs only the machines {node.id} mod {node.n}")
    _check_h("sends", sources, h)
    hosted = ceil_div(machines, node.n)
    together = hosted if h > capacity(node) else min(hosted, capacity(node) // max(h, 1))
    teams = ceil_div(hosted, together)
    records = np.column_stack([sources // node.n * hosted + targets // node.n, rows])
    hosts, arrived = [], []
    with node.together("ncc.bsp_superstep"), node.span("bsp-superstep", _BSP_SUPERSTEP):
        for a, b in product(range(teams), repeat=2):
            due = (sources // node.n // together == a) & (targets // node.n // together == b)
            routed = await route_rows(node, targets[due] % node.n, records[due], together * h)
            hosts.append(routed.senders)
            arrived.append(routed.words)
    records = np.concatenate(arrived)
    source_index, target_index = np.divmod(records[:, 0], hosted)
    sources, targets = (
        source_index * node.n + np.concatenate(hosts),
        target_index * node.n + node.id,
    )
    _check_h("receives", targets, h)
    order = np.lexsort((sources, targets))
    return Superstep(
        sources[order], targets[order], records[order, 1] if flat else records[order, 1:]
    )


def _check_h(verb: str, machines: Ints, h: int) -> None:
    names, counts = np.unique(machines, return_counts=True)
    for machine, count in zip(names[counts > h], counts[counts > h], strict=True):
        raise ValueError(f"machine {machine} {verb} {count} records, but h is {h}")


@attrs.frozen
class _Access:
    cell: int  # its index on its node
    processor: int  # likewise
    value: int


async def erew_step(
    node: Node, memory: Ints, reads: ArrayLike, writes: ArrayLike, values: ArrayLike
) -> tuple[Ints, Ints]:
    """Processor i reads the address `reads[i]`, and writes `values[i]` to `writes[i]`.

    The address -1 means no access. All nodes have equally many cells, and equally many
    processors. Returns what was read (0 for no access) and the new memory. Reads see the old
    memory. If two processors touch one cell, the run ends with an error.

    It takes O(1) rounds for O(log n) processors and cells per node (Theorem 3.10).
    """
    old = integers(memory, "memory")
    written = integers(values, "values")
    for addresses in (reads, writes):
        given = integers(addresses, "addresses")
        as_ids(np.where(given == IDLE, 0, given), "addresses", len(old) * node.n, len(written))
    new, read = old.copy(), np.zeros_like(written)
    owners = np.full(len(old), IDLE)
    with node.together("ncc.erew_step"), node.span("erew-step", _EREW_STEP):
        await _access(node, integers(reads, "reads"), read, old, owners, is_read=True)
        await _access(node, integers(writes, "writes"), written, new, owners, is_read=False)
    return read, new


async def _access(
    node: Node, addresses: Ints, registers: Ints, memory: Ints, owners: Ints, *, is_read: bool
) -> None:
    """Copy cells to `registers`, or the other way. `owners` notes who has touched each cell."""
    size, processors = capacity(node), np.arange(len(addresses))
    load = min(size, max(len(addresses), len(memory)))
    cells, hosts = np.divmod(addresses, node.n)
    accesses = Records[_Access].of(cell=cells, processor=processors, value=registers)
    for a, b in product(range(ceil_div(len(addresses), size)), range(ceil_div(len(memory), size))):
        due = (addresses != IDLE) & (processors // size == a) & (cells // size == b)
        try:
            senders, words, path = await route_within(
                node, hosts[due], accesses[due].array, load, uses=1 + is_read
            )
        except LoadExceeded:
            raise ValueError(
                "conflicting access: two processors touch one cell of this node"
            ) from None
        arrived = Records[_Access](words)
        _claim(node, owners, arrived.cell, arrived.processor * node.n + senders)
        if is_read:
            registers[due] = (await path.backward(node, memory[arrived.cell, None]))[:, 0]
        else:
            memory[arrived.cell] = arrived.value


def _claim(node: Node, owners: Ints, cells: Ints, processors: Ints) -> None:
    for cell, processor in zip(cells.tolist(), processors.tolist(), strict=True):
        if owners[cell] not in (IDLE, processor):
            raise ValueError(
                f"conflicting access: processors {owners[cell]} and {processor} both touch "
                f"address {cell * node.n + node.id}"
            )
        owners[cell] = processor


# The captions of the steps above.
_BSP_SUPERSTEP = (
    "The nodes deliver the messages of one superstep of the BSP machines that they host (Nowicki, "
    "Theorem 3.6)."
)
_EREW_STEP = (
    "The nodes carry out the reads and then the writes of one step of an EREW PRAM (Nowicki, "
    "Theorem 3.10)."
)
