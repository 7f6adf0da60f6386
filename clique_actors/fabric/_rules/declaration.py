"""What a protocol says about itself. Nothing here reaches a node."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias, TypeVar, overload

import attrs

from clique_actors.fabric._rules.model import Model
from clique_actors.graphs import Graph

Judge: TypeAlias = Callable[..., str | None]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_ATTRIBUTE = "__clique_protocol__"


@attrs.frozen
class Parameter:
    """Explains a parameter and bounds it, as in `p: Annotated[float, Parameter("…", above=0)]`.

    A value out of bounds is refused before the run. One past `capped_at` is lowered to that,
    with a warning. With `label`, the parameter is a node's id, and users may instead give that
    node's label to a parameter of this name.
    """

    help: str
    above: float | None = attrs.field(default=None, kw_only=True)
    at_least: float | None = attrs.field(default=None, kw_only=True)
    at_most: float | None = attrs.field(default=None, kw_only=True)
    capped_at: float | None = attrs.field(default=None, kw_only=True)
    label: str | None = attrs.field(default=None, kw_only=True)


@attrs.frozen
class Need:
    """The least value of a model setting with which a protocol can run on a graph with edges.

    `least` is a number, or a function of n. A run that lacks it is refused before round 1.
    """

    setting: str
    least: int | Callable[[int], int]
    lenient_policies: tuple[str, ...] = ()

    def unless(self, *policies: str) -> Need:
        """The same need, which refuses no run under just these overflow policies."""
        return attrs.evolve(self, lenient_policies=policies)

    def _least_for(self, n: int) -> int:
        return self.least(n) if callable(self.least) else self.least


class Shortfall(NamedTuple):
    setting: str
    reason: str  # it follows the protocol's name
    hint: str


@attrs.frozen(kw_only=True)
class Declaration:
    problem: str | Judge | None = None
    models: tuple[str, ...] = ("clique",)  # the first is its own
    summary: str = ""
    rounds: str = ""
    revision: int = 1
    needs: Sequence[Need] = ()
    tolerates: Sequence[str] = ()
    accepts: Callable[[Graph], bool] | None = None

    def shortfall(self, model: Model, n: int) -> Shortfall | None:
        """The first need that the model does not meet."""
        for need in self.needs:
            value, least = getattr(model, need.setting, None), need._least_for(n)
            if value is not None and value < least and model.overflow not in need.lenient_policies:
                return Shortfall(
                    need.setting,
                    f"needs {need.setting} of at least {least:,} on {n:,} nodes, but in this "
                    f"{model.name} model it is {value:,}",
                    f"set --{need.setting.replace('_', '-')} {least} or more, or keep the defaults "
                    f"of --model {self.models[0]}",
                )
        return None


@overload
def protocol(coroutine: _Function, /) -> _Function: ...
@overload
def protocol(
    *,
    problem: str | Judge | None = None,
    model: str | Sequence[str] = "clique",
    summary: str = "",
    rounds: str = "",
    revision: int = 1,
    needs: Sequence[Need] = (),
    tolerates: Sequence[str] = (),
    accepts: Callable[[Graph], bool] | None = None,
) -> Callable[[_Function], _Function]: ...
def protocol(
    coroutine: Any = None,
    /,
    *,
    problem: str | Judge | None = None,
    model: str | Sequence[str] = "clique",
    summary: str = "",
    rounds: str = "",
    revision: int = 1,
    needs: Sequence[Need] = (),
    tolerates: Sequence[str] = (),
    accepts: Callable[[Graph], bool] | None = None,
) -> Any:
    """Declare what a coroutine solves. It stays an ordinary coroutine function.

    `problem` is a problem's name or a judge. `model` is the default model, or a list of all
    that suit, with the default first. `summary` and `rounds` are shown by `clique list`.
    `revision` numbers the versions of a protocol in the catalogue. `needs` are the settings
    without which it cannot run. `tolerates` lists the faults under which it stays right, of
    "loss", "crash" and "partition". `accepts(graph)` says whether a graph of the conformance suite
    is in the problem's domain.

        @protocol(problem="mst", model="ncc")
        async def my_mst(node): ...
    """
    declaration = Declaration(
        problem=problem,
        models=(model,) if isinstance(model, str) else tuple(model),
        summary=summary,
        rounds=rounds,
        revision=revision,
        needs=needs,
        tolerates=tolerates,
        accepts=accepts,
    )

    def declare(function: _Function) -> _Function:
        if not callable(function):
            raise TypeError('name each argument of @protocol, as in @protocol(problem="mst")')
        setattr(function, _ATTRIBUTE, declaration)
        return function

    return declare if coroutine is None else declare(coroutine)


def declaration_of(coroutine: Callable[..., Any]) -> Declaration:
    while isinstance(coroutine, partial) and not hasattr(coroutine, _ATTRIBUTE):
        coroutine = coroutine.func
    return getattr(coroutine, _ATTRIBUTE, Declaration())
