"""What a node sees of a trip over the trees, as `tree-links` events for the replay page.

The events follow the first row of a value. All later rows take the same way, or a copy of it.
"""

from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from clique_actors.arrays import Bools, Ints
from clique_actors.fabric import Node
from clique_actors.primitives.internal import Rows, rest_until, rounds_per_row
from clique_actors.primitives.ncc._connection import Connection, Level
from clique_actors.primitives.ncc._hops import Form, OwnLinks, SharedLinks, Some
from clique_actors.primitives.ncc._tree_schedule import Schedule
from clique_actors.primitives.ncc._trees import AT_TOP, Host

# Larger trees could not be read on a page, and would only swell the trace.
MOST_NODES = 128


def _is_wanted(node: Node) -> bool:
    return node.n <= MOST_NODES and node.is_traced


def logging_links(node: Node, connection: Connection, schedule: Schedule) -> Connection:
    """The same connection, with hops that log what they carry if the page will draw it."""
    if not _is_wanted(node):
        return connection
    levels = [
        level._replace(hop=_LoggingHop(level, connection.depth - height, schedule))
        for height, level in enumerate(connection.levels)
    ]
    return attrs.evolve(connection, levels=levels)


class _LoggingHop(NamedTuple):
    level: Level
    depth: int  # of its lower side
    schedule: Schedule

    def rounds(self, node: Node, form: Form) -> int:
        return self.level.hop.rounds(node, form)

    async def up(self, node: Node, some: Some, form: Form, start: int) -> Some:
        heard = await self.level.hop.up(node, some, form, start)
        await self._log(_Witness(node, "up", self.schedule), heard, form, start)
        return heard

    async def down(self, node: Node, some: Some, form: Form, start: int) -> Some:
        heard = await self.level.hop.down(node, some, form, start)
        await self._log(_Witness(node, "down", self.schedule), some, form, start)
        return heard

    async def _log(self, witness: "_Witness", carried: Some, form: Form, start: int) -> None:
        """An event's round is the last of its hop."""
        hop, leaders = self.level.hop, self.level.children.target
        assert isinstance(hop, OwnLinks | SharedLinks)  # trees never keep a hashed connection
        await rest_until(witness.node, start + self.rounds(witness.node, form))
        witness.saw_hop(start + 1, self.depth, leaders, hop.senders, carried)


def log_way_down(node: Node, schedule: Schedule, host: Host, held: Ints, present: Bools) -> None:
    """After a multicast, in which `host` has `held` the rows that are `present`, by set."""
    if host.stripe == 0 and _is_wanted(node):
        sets, members = present[:, 0].nonzero()[0], present[host.set_of_member, 0].nonzero()[0]
        of_sets = Some(sets, held[sets, 0])
        of_members = Some(members, held[host.set_of_member[members], 0])
        _Witness(node, "down", schedule).saw_stripe(host, of_sets, of_members)


def log_way_up(
    node: Node,
    schedule: Schedule,
    host: Host,
    from_members: Rows,
    cells: Ints,
    held: Ints,
    to_leader: Bools,
) -> None:
    """After an aggregate, in which `host` has `held` a row for each cell, a set and a volley."""
    if host.stripe == 0 and _is_wanted(node):
        sets, volleys = np.divmod(cells, schedule.volleys)
        sent = (volleys == 0) & (to_leader | (host.parents[sets] != AT_TOP))
        heard = from_members.turns == 0
        members = host.members.searchsorted(from_members.senders[heard])
        of_sets, of_members = Some(sets[sent], held[sent]), Some(members, from_members.words[heard])
        _Witness(node, "up", schedule).saw_stripe(host, of_sets, of_members)


class _Witness(NamedTuple):
    node: Node
    going: Literal["down", "up"]
    schedule: Schedule

    def saw_hop(self, first: int, depth: int, leaders: Ints, children: Ints, some: Some) -> None:
        """On a connection: the links below this node, of which `some` carried a row."""
        values = self._values(some, len(children))
        self._log(
            leader=leaders,
            depth=depth,
            parent=self.node.id,
            child=children,
            value=values,
            first=first,
        )

    def saw_stripe(self, host: Host, of_sets: Some, of_members: Some) -> None:
        """On the striped trees: the link above this block in each set, and those to its members."""
        sets, is_top, own = host.set_of_member, host.parents == AT_TOP, self.node.id
        at_leader, in_heap, at_members = self._first_rounds(host)
        above = np.where(is_top, at_leader, in_heap)
        first = np.append(above, np.full(len(sets), at_members))
        self._log(
            leader=np.append(host.leaders, host.leaders[sets]),
            depth=np.append(host.depths + 1, host.depths[sets] + 2),
            parent=np.append(np.where(is_top, host.leaders, host.parents), np.full(len(sets), own)),
            child=np.append(np.full(len(above), own), host.members),
            leaf=np.arange(len(first)) >= len(above),
            value=self._values(of_sets, len(above)) + self._values(of_members, len(sets)),
            first=first,
            last=first + rounds_per_row(self.node, self.schedule.width) - 1,
        )

    def _first_rounds(self, host: Host) -> tuple[int, Ints, int]:
        """Of the trip that has just ended: at the leader, in each set's heap, at the members."""
        schedule, turn = self.schedule, rounds_per_row(self.node, self.schedule.width)
        first_hop = self.node.round - schedule.rounds(self.node) + 1
        heaps, step = first_hop + schedule.volleys * turn, schedule.bunch * turn
        last_hop = heaps + schedule.heap_steps * step
        if self.going == "down":
            return first_hop, heaps + (host.depths - 1) * step, last_hop
        return last_hop, heaps + (schedule.shape.height - host.depths) * step, first_hop

    def _log(self, **links: Any) -> None:
        if (rows := self.schedule.rows) > 1:
            links["note"] = f"This is the first of {rows:,} messages; the others go likewise."
        if len(links["child"]):
            self.node.log.info("tree-links", going=self.going, **links)

    def _values(self, some: Some, count: int) -> list[Any]:
        rows = dict(zip(some.which.tolist(), some.rows.tolist(), strict=True))
        return [self._named(rows[link]) if link in rows else None for link in range(count)]

    def _named(self, row: list[int]) -> Any:
        """By field if it is a record, and as a bare number if there is only one."""
        if self.schedule.layout is None:
            return row if len(row) > 1 else row[0]
        fields = {field.name: field.read(row) for field in self.schedule.layout.records[0]}
        return fields if len(fields) != 1 else fields.popitem()[1]
