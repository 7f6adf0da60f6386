"""Which links a model has."""

from collections.abc import Sequence

import numpy as np

from clique_actors.arrays import Bools, Ints
from clique_actors.fabric._diagnosis.diagnosis import Diagnosis, name_nodes
from clique_actors.fabric._rules.model import Model
from clique_actors.fabric._rules.setup import Endowment
from clique_actors.fabric._wire.traffic import BROADCAST


class Wiring:
    """The links of one process's nodes."""

    def __init__(self, n: int, model: Model, endowments: Sequence[Endowment]) -> None:
        self.n = n
        self.model = model
        self.is_complete = not (model.follows_edges or model.only_broadcasts)
        links = (node * n + ends for node, ends, _, _ in endowments if model.follows_edges)
        # They ascend, and the last is there so that every search ends on a link.
        self._links = np.concatenate([*links, [n * n]])

    def permits(self, src: Ints, dst: Ints) -> Bools:
        permitted: Bools = dst == BROADCAST
        if self.model.follows_edges:
            links = src * self.n + dst
            permitted = (self._links[self._links.searchsorted(links)] == links) | (src == dst)
        return permitted

    def diagnose(self, sender: int, to: int) -> Diagnosis | None:
        if self.is_complete or self.permits(np.array([sender]), np.array([to]))[0]:
            return None
        if self.model.only_broadcasts:
            return Diagnosis(
                "no_link",
                f"sent a message to node {to} alone, but in the broadcast model a node says the "
                "same to all",
                "use `broadcast`, and name the receiver in one of the words",
                {"to": to},
            )
        first, last = self._links.searchsorted([sender * self.n, (sender + 1) * self.n])
        neighbors = (self._links[first:last] % self.n).tolist()
        return Diagnosis(
            "no_link",
            f"sent to node {to}, which is not its neighbour, but in the {self.model.name} model "
            "messages travel only along the graph's edges. "
            + (f"Its edges lead to {name_nodes(neighbors)}" if neighbors else "It has no edges"),
            "send to one of `node.neighbors`, and let that node pass the message on",
            {"to": to},
        )
