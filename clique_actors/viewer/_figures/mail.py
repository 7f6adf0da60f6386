"""The messages of one round, in a size that does not grow with their number."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from clique_actors.arrays import Ints
from clique_actors.fabric import BROADCAST
from clique_actors.viewer._timeline import Counts

MOST_LINKS = 400  # more arrows than this cannot be told apart


class Mail(NamedTuple):
    messages: int = 0
    lost: int = 0
    offered: int | None = None  # what was sent, where `drop` or `queue` made that differ
    links: Ints = np.empty((0, 4), dtype=np.int64)  # rows of sender, receiver, messages and losses
    # In place of too many links: all messages and the lost ones, as heat maps.
    matrices: tuple[Ints, Ints] | None = None


def mail_of(counts: Counts | None, n: int) -> Mail:
    if counts is None:
        return Mail()
    mail = Mail(counts.total, counts.lost, counts.offered)
    if not counts.has_detail:
        return mail
    if (links := _links(counts, n)) is not None:
        return mail._replace(links=links)
    (_, heat), losses = counts.overview(), counts.losses()
    return mail._replace(matrices=(heat, losses[0] if losses else np.zeros_like(heat)))


def _links(counts: Counts, n: int) -> Ints | None:
    nodes, wire, _, lost = counts.messages()
    to_all = wire.dst == BROADCAST
    speakers, keys = np.unique(wire.src[to_all]), np.unique((wire.src * n + wire.dst)[~to_all])
    if len(nodes) < n or max(len(keys), len(speakers) * (n - 1)) > MOST_LINKS:
        return None
    sent: Counter[tuple[int, int]] = Counter()
    for (src, dst), count in Counter(
        zip(wire.src.tolist(), wire.dst.tolist(), strict=True)
    ).items():
        receivers = set(range(n)) - {src} if dst == BROADCAST else {dst}
        sent.update({(src, to): count for to in receivers})
    losses = Counter(zip(lost.src.tolist(), lost.dst.tolist(), strict=True))
    rows = [(*link, sent[link], losses[link]) for link in sorted(sent)]
    return np.array(rows, dtype=np.int64).reshape(-1, 4) if len(rows) <= MOST_LINKS else None
