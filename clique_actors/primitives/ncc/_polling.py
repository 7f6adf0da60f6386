"""Many short aggregates and multicasts in a row, through which nodes without a part sleep."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Ints, ceil_div
from clique_actors.fabric import Node
from clique_actors.primitives import Distributive, rest
from clique_actors.primitives.internal import integers
from clique_actors.primitives.ncc._tree_traffic import aggregate_words, multicast_words
from clique_actors.primitives.ncc._trees import Trees


async def poll(
    node: Node,
    trees: Trees,
    vote: Callable[[Sequence[int]], ArrayLike],
    function: Distributive,
    decide: Callable[[Ints], int],
    *,
    times: int,
    words: int,
) -> list[int]:
    """Each set votes, and hears its leader's verdict, so many `times`. Returns the verdicts.

    A member's `vote` gets the verdicts so far, and returns that many `words`. They are combined
    by a linear `function`, and the leader's `decide` turns the result into the next verdict. A
    node in no set gets no verdicts, and does not wake at all unless it lies on some set's tree.

    Each time takes the rounds of an `aggregate` of the vote and a `multicast` of one word.
    """
    if not function.linear or words < 1:
        raise ValueError("poll needs at least one word, and a linear function such as SUM or XOR")
    verdicts: list[int] = []
    with node.together("ncc.poll"):
        if (idle_rounds := _rounds_without_a_part(node, trees, words)) is not None:
            await rest(node, times * idle_rounds)
            return verdicts
        is_member = trees.leader is not None
        for _ in range(times):
            own = integers(vote(verdicts), "a vote") if is_member else None
            if own is not None and own.shape != (words,):
                raise ValueError(f"a vote must have {words} words, not the shape {own.shape}")
            votes = await aggregate_words(node, trees, own, function, (words,), None)
            verdict = 0 if votes is None else decide(votes)
            # Silence stands for the verdict 0.
            told = np.array([verdict]) if verdict else None
            heard = await multicast_words(node, trees, told, (1,), None)
            if is_member:
                verdicts.append(0 if heard is None else heard.item())
    return verdicts


def _rounds_without_a_part(node: Node, trees: Trees, words: int) -> int | None:
    """Of one vote and its verdict, or None if this node may have to take part."""
    connection = trees._connection
    if connection is None or trees._stripes is not None or not connection.is_unused:
        return None
    width = min(words, node.model.message_words)
    return ceil_div(words, width) * connection.rounds(node, width) + connection.rounds(node, 1)
