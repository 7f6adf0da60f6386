"""A problem: its inputs, and how an answer is judged. Users' judges become problems too."""

import inspect
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from clique_actors.authorship import Author, author_of
from clique_actors.errors import InputError, brief, without_addresses
from clique_actors.fabric import Judge, name_nodes
from clique_actors.graphs import Graph, component_labels, exact_weights
from clique_actors.problems._judgement import Case, Judgement


@attrs.frozen
class Problem:
    name: str
    _judge: Callable[[Case, Sequence[Any]], Judgement]
    draw_inputs: Callable[[Graph, np.random.Generator], list[Any]] | None = None
    parameters: tuple[str, ...] = ()  # those of the protocol that the judge reads
    inputs_are_neighbors: bool = False  # so a file may name them by label
    allows_crashes: bool = False
    accepts: Callable[[Graph], bool] | None = None  # whether a graph is in its domain

    @classmethod
    def of_judge(cls, name: str, judge: Judge) -> "Problem":
        def ask(case: Case, outputs: Sequence[Any]) -> Judgement:
            asks = "crashed" in inspect.signature(judge).parameters
            more = {"crashed": list(case.crashed)} if asks else {}
            said = judge(case.graph, list(outputs), list(case.inputs), dict(case.params), **more)
            if not isinstance(said, str | None):
                raise InputError(
                    f"{name} returned {brief(said)}, but a judge returns None for a right answer, "
                    "or a sentence that says what is wrong"
                )
            return Judgement(said or None)

        return cls(name, ask, allows_crashes=True)

    def judge(self, case: Case, outputs: Sequence[Any]) -> dict[str, Any]:
        """The keys of a result that say what the answer is, and whether it is right."""
        try:
            judgement = self._judge(case, outputs)
        except (InputError, MemoryError):
            raise
        except (ImportError, OSError) as error:  # the answer is not to blame
            raise InputError(f"the judge {self.name} cannot run: {error}") from error
        except (Exception, SystemExit) as error:  # no judge can foresee every malformed output
            judgement = Judgement(_as_mistake(error))
        mistake = judgement.mistake
        if mistake and case.crashed and not self.allows_crashes:
            mistake += f"; {name_nodes(case.crashed)} crashed, but {self.name} asks all to answer"
        keys = {"verified": not mistake, "mistake": mistake}
        return keys | _in_labels(case.graph, judgement)


def _as_mistake(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    others = (frame for frame in frames if author_of(frame.filename) is not Author.EMULATOR)
    frame = next(others, frames[-1])
    cause = without_addresses(f"{type(error).__name__}: {error}".removesuffix(": "))
    place = f"{Path(frame.filename).name}:{frame.lineno}"
    return f"the judge could not accept the outputs: {cause} ({place})"


def _in_labels(graph: Graph, judgement: Judgement) -> dict[str, Any]:
    label: Callable[[int], str] = graph.labels.__getitem__
    keys: dict[str, Any] = {"answer": judgement.answer}
    if judgement.members is not None:
        keys["members"] = list(map(label, judgement.members))
    if (edges := judgement.forest) is not None:
        u, v, weights = graph.u[edges], graph.v[edges], exact_weights(graph)[edges]
        keys["components"] = int(component_labels(graph.n, u, v).max()) + 1
        keys["weight"] = weights.total()
        keys["forest"] = list(zip(map(label, u), map(label, v), weights.texts(), strict=True))
    return keys
