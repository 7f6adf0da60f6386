"""The model, the node, the inbox and the rounds. Knows no algorithm and no file."""

from clique_actors.fabric._inbox import Inbox
from clique_actors.fabric._model import Model
from clique_actors.fabric._node import Node

__all__ = ["Inbox", "Model", "Node"]
