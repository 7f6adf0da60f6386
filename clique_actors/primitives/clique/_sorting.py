"""Deterministic sorting in O(1) rounds, after Lenzen: a sample sort over √n groups of √n.

Samples are evenly spaced in each node's sorted keys, and weigh as many keys as they stand for.

All nodes talk to all in that sort, for which a sparse graph leaves no room in `mpc`. There the keys
are first packed onto a few *sorters*, about n on each. Then k sorters hold more than k(k - 1) keys,
so their talk among themselves costs no more than moving the keys does.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Ints, ceil_div, count_below, first_equal_rows, rank_among_equals
from clique_actors.fabric import Node
from clique_actors.primitives import COORDINATOR, NOBODY, Batch, Sorted
from clique_actors.primitives.clique import _in_group, _lenzen
from clique_actors.primitives.clique._load import LEARNING_ROUNDS
from clique_actors.primitives.clique._routing import Planner, ship
from clique_actors.primitives.clique._shipments import Shipment, Wanted
from clique_actors.primitives.clique._strategies import auto, auto_without_relays
from clique_actors.primitives.clique._team import Offsets, Team, lenzen_groups
from clique_actors.primitives.internal import Cargo, no_rows, rounds_per_row


class Stretch(NamedTuple):
    """A node's part of the sorted rows. Parts ascend with the ids, and differ in length."""

    rows: Ints
    first: int  # the place of the first of them
    total: int


async def sort(
    node: Node, keys: Batch | ArrayLike, *, group: ArrayLike | None = None
) -> Sorted[Batch]:
    """Sort the keys of all nodes, or of `group`.

    A key is a record, which compares field by field, or a word, or a row of words.

    It takes O(1) rounds for O(n) keys per node, which is about 60 for n words each. In `mpc` it
    takes 6 rounds for up to `node_capacity` keys in all, and about 30 for more. There, a mean of
    more than n keys per member may overflow. Keys that are wider than a word may take longer.
    """
    cargo, team = Cargo(node, keys, "keys", ordered=True), Team(node, group)
    rows = cargo.words
    with team.together(cargo.step("clique.sort")), node.span("sort", _SORT):
        offsets = None if node.model.limits_links else await team.offsets(len(rows))
        load = offsets.most if offsets else int((await team.tell_counts(len(rows))).max())
        tickets = team.me * load + np.arange(len(rows))
        held, first, _ = await sort_distinct(team, np.column_stack([rows, tickets]), offsets)
        with node.span("rank", _RANK):
            starts = await _run_starts(team, held[:, :-1], first)
            owners, numbers = np.divmod(held[:, -1], max(load, 1))
            ranks = await _deliver(team, owners, np.column_stack([numbers, starts]), auto)
        with node.span("rebalance", _REBALANCE):
            places = first + np.arange(len(held))
            share = await _deliver(team, places // max(load, 1), held[:, :-1], auto)
    return Sorted(cargo.unpack(_in_order(share)), _in_order(ranks)[:, 1], load)


async def sort_distinct(team: Team, rows: Ints, offsets: Offsets | None = None) -> Stretch:
    """No two rows may be equal. The `offsets` of their counts save two rounds in `mpc`."""
    if team.node.model.limits_links:
        return await _sample_sort(team, rows)
    return await _sort_at_a_few(team, rows, offsets or await team.offsets(len(rows)))


async def _sort_at_a_few(team: Team, rows: Ints, offsets: Offsets) -> Stretch:
    node, total = team.node, offsets.total
    fits_one = total <= (node.model.node_capacity or node.n)
    sorters = 1 if fits_one else min(team.size, ceil_div(total, node.n))
    with node.span("to-sorters", _TO_SORTERS):
        rows = await _deliver(team, (offsets.before + np.arange(len(rows))) % sorters, rows, auto)
    if sorters == 1:
        return Stretch(_in_order(rows), 0 if team.me == COORDINATOR else total, total)
    if team.me >= sorters:
        longest = most_rounds(node, sorters, ceil_div(total, sorters), rows.shape[1])
        await _wait_for_the_sorters(team, longest + 1)
        return Stretch(rows, total, total)
    stretch = await _sample_sort(team.first(sorters), rows)
    if sorters < team.size:
        waiting = np.arange(sorters, team.size if team.me == COORDINATOR else sorters)
        await team.exchange(waiting, np.ones((len(waiting), 1), np.int64))
    return stretch


async def _wait_for_the_sorters(team: Team, most_turns: int) -> None:
    """By empty turns, since a node that sleeps does not report the records that it holds."""
    for _ in range(most_turns):
        if len((await team.exchange(NOBODY, no_rows(1))).senders):
            return
    await team.node.receive()  # their message was lost, which the run then reports as a deadlock


async def _sample_sort(team: Team, rows: Ints) -> Stretch:
    node, groups = team.node, team.groups
    rows = _in_order(rows)
    with node.span("sort-samples", _SORT_SAMPLES):
        samples = _samples(rows, groups.number)
        _, _, samples = await team.exchange(np.arange(len(samples)), samples)
        samples = await _sort_in_group(team, _in_order(samples))
    with node.span("delimiters", _DELIMITERS):
        delimiters = await _share_delimiters(team, samples)
    with node.span("to-groups", _TO_GROUPS):
        buckets = count_below(rows, delimiters)
        firsts = groups.start(buckets)
        dealt = (team.me + rank_among_equals(buckets)) % (groups.start(buckets + 1) - firsts)
        # The rows are dealt out already, and trying relays would only add to `most_rounds`.
        rows = await _deliver(team, firsts + dealt, rows, auto_without_relays)
    with node.span("sort-groups", _SORT_GROUPS):
        rows = await _sort_in_group(team, _in_order(rows))
        counts = await team.tell_counts(len(rows))
    return Stretch(rows, int(counts[: team.me].sum()), int(counts.sum()))


async def _deliver(team: Team, to: Ints, rows: Ints, planner: Planner) -> Ints:
    arrived: Ints = (await ship(Shipment(team, to, rows, Wanted.NOTHING), planner)).parcels
    return arrived


def _in_order(rows: Ints) -> Ints:
    return rows[np.lexsort(rows.T[::-1])]


def _samples(rows: Ints, most: int) -> Ints:
    """The last row of each of at most `most` equal chunks, with the chunk's size added."""
    step = max(1, ceil_div(len(rows), most))
    ends = np.minimum(np.arange(step, len(rows) + step, step), len(rows))
    return np.column_stack([rows[ends - 1], np.diff(ends, prepend=0)])


def _quantiles(samples: Ints, before: int, total: int, parts: int) -> tuple[Ints, Ints]:
    """The cuts into `parts` that fall among these sorted samples: their numbers and rows."""
    through = before + samples[:, -1].cumsum()
    goals = (np.arange(1, parts) * total + parts - 1) // parts
    here = np.flatnonzero((before < goals) & (goals <= through.max(initial=before)))
    return here, samples[through.searchsorted(goals[here]), :-1]


async def _sort_in_group(team: Team, rows: Ints) -> Ints:
    """Each group sorts its members' rows among themselves."""
    groups, width = team.groups, rows.shape[1]
    members = groups.members(team.group)
    own = np.zeros((groups.largest, width + 1), dtype=np.int64)
    samples = _samples(rows, len(members))
    own[: len(samples)] = samples
    samples = (await _in_group.announce_in_group(team, own.ravel())).reshape(-1, width + 1)
    samples = _in_order(samples[samples[:, -1] > 0])
    _, delimiters = _quantiles(samples, 0, int(samples[:, -1].sum()), len(members))
    to = members[count_below(rows, delimiters)]

    colours, degree = await _in_group.colour_within_group(team, to)
    told = await team.tell_counts(degree if team.me == members[0] else 0)
    turns = team.turns_for(ceil_div(int(told.max()), team.size))
    _, when, held = await _in_group.to_relays(team, np.column_stack([to, rows]), colours, turns)
    return _in_order((await team.exchange(held[:, 0], held[:, 1:], when, turns)).words)


async def _share_delimiters(team: Team, samples: Ints) -> Ints:
    weights = await team.tell_counts(int(samples[:, -1].sum()))
    before, total = int(weights[: team.me].sum()), int(weights.sum())
    _, _, own = await team.exchange(*_quantiles(samples, before, total, team.groups.number))
    return (await team.tell_all(own)).words


async def _run_starts(team: Team, keys: Ints, first: int) -> Ints:
    """For each of this node's sorted keys, the first place of an equal key at any node."""
    starts = first + first_equal_rows(keys)
    _, _, lasts = await team.tell_all(np.column_stack([keys[-1:], starts[-1:]]))
    if len(keys):
        equal = lasts[(lasts[:, :-1] == keys[0]).all(axis=1), -1]
        starts[starts == first] = equal.min(initial=first)
    return starts


def most_held(size: int, load: int) -> tuple[int, int]:
    """The most rows at a member after they are dealt to the groups, and in the end."""
    groups = lenzen_groups(size)
    bucket = ceil_div(2 * size * load, groups.number) + ceil_div(load, groups.number) + 1
    dealt = min(size * load, ceil_div(bucket, groups.smallest) + size)
    return dealt, min(size * load, _after_group_sort(size, dealt))


def _after_group_sort(size: int, load: int) -> int:
    return 2 * load + ceil_div(load, lenzen_groups(size).smallest) + 1


def most_rounds(node: Node, size: int, load: int, width: int) -> int:
    """A bound on the rounds of `sort_distinct`, for teams that must all finish together."""
    groups = lenzen_groups(size)
    dealt, held = most_held(size, load)

    def turn(words: int) -> int:
        return rounds_per_row(node, words)

    def in_group(most: int, words: int) -> int:
        announced = (groups.largest * (words + 1), groups.largest)
        control = sum(2 * turn(_in_group.piece_width(groups, length)) for length in announced)
        return control + 1 + ceil_div(most, size) * (turn(words + 1) + turn(words))

    samples = turn(width + 1) + in_group(_after_group_sort(size, size), width + 1)
    hops = _lenzen.DATA_HOPS * _lenzen.most_turns(groups, max(load, dealt)) * turn(width + 1)
    routing = (LEARNING_ROUNDS + _lenzen.CONTROL_ROUNDS) * turn(4) + hops
    return samples + 1 + 2 * turn(width) + routing + in_group(held, width) + 1


# The captions of the steps above.
_SORT = (
    "Lenzen's sort puts the keys of all nodes in order, by a sample sort over √n groups of √n "
    "nodes."
)
_TO_SORTERS = "The keys are dealt to as few nodes as can sort them."
_RANK = "The node that gave each key is told how many keys are smaller."
_REBALANCE = "The sorted keys move so that each node holds an equal stretch."
_SORT_SAMPLES = (
    "Each node samples its keys at regular steps, and the first group sorts the samples."
)
_DELIMITERS = "The samples that cut the keys into one range per group are made known to all."
_TO_GROUPS = "Each key travels to the group of its range."
_SORT_GROUPS = "Each group sorts the keys of its range."
