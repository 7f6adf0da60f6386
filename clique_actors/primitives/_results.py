"""What routing and sorting give back, in both models."""

from typing import NamedTuple

from clique_actors._arrays import Ints


class Routed(NamedTuple):
    """The records for this node, by sender."""

    senders: Ints
    words: Ints


class Sorted(NamedTuple):
    keys: Ints  # those at places id · load to (id + 1) · load - 1 of the order
    ranks: Ints  # for each key that this node gave: how many keys are smaller
    load: int  # the most keys that a node gave
