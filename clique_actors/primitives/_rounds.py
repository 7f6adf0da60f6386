"""Waiting through a fixed schedule."""

import numpy as np

from clique_actors._arrays import Ints
from clique_actors.fabric import Node


async def collect_until(node: Node, last_round: int) -> tuple[Ints, Ints]:
    """Sleep until `last_round` has ended; return the senders and words of all that came."""
    senders = [np.empty(0, dtype=np.int64)]
    words = [np.empty((0, node.model.message_words), dtype=np.int64)]
    while node.round < last_round:
        if inbox := await node.receive(until=last_round):
            senders.append(inbox.senders)
            words.append(inbox.words)
    return np.concatenate(senders), np.concatenate(words)
