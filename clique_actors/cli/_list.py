"""`clique list`"""

import inspect
from typing import TYPE_CHECKING, Annotated, Any

import typer

from clique_actors.cli._options import AsJson
from clique_actors.cli._terminal import show, show_json, show_table, text

if TYPE_CHECKING:
    from clique_actors.runs import Entry


def list_catalogue(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME|file.py:coroutine]", help="Explain this protocol alone."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the protocols, problems and graphs that can be named."""
    from clique_actors.graphs import BUILT_IN, FAMILIES
    from clique_actors.problems import PROBLEMS
    from clique_actors.protocols import CATALOGUE, CONDITIONS
    from clique_actors.runs import find_protocol

    if name is not None:
        entry = find_protocol(name)
        show_json(_facts(entry)) if as_json else _explain(entry)
        return
    protocols = [_facts(find_protocol(name)) for name in CATALOGUE]
    others = {"problems": list(PROBLEMS), "families": list(FAMILIES), "graphs": list(BUILT_IN)}
    if as_json:
        show_json({"protocols": protocols, **others})
        return
    rows = [("protocol", "model", "rounds", "")]
    for facts in protocols:
        rows.append((facts["name"], ", ".join(facts["models"]), facts["rounds"], facts["summary"]))
        if facts["conditions"]:
            rows.append(("", "", f"given: {', '.join(facts['conditions'])}", ""))
        if defaults := [f"{name}={default}" for name, default in facts["params"].items()]:
            rows.append(("", "", "", f"--param {', '.join(defaults)}"))
    show_table(rows, "<<<<", header=True)
    show()
    show("A randomized protocol keeps its bound with high probability or in expectation.")
    for condition in CONDITIONS:
        show(f"{condition.name}: {condition.meaning}")
    show()
    show("`clique list NAME` explains one protocol and its parameters.")
    show(f"problems: {', '.join(PROBLEMS)}")
    show(f"graph families, as in grid:n=64,seed=1: {', '.join(FAMILIES)}")
    show(f"real graphs: {', '.join(BUILT_IN)}")


def _facts(entry: "Entry") -> dict[str, Any]:
    from clique_actors.protocols import conditions_of
    from clique_actors.runs import find_problem, parameters
    from clique_actors.tracing import plain

    declared, accepted, problem = entry.declared, parameters(entry), find_problem(None, entry)
    return {
        "name": entry.name,
        "models": list(declared.models),
        "problem": problem.name if problem else None,
        "rounds": declared.rounds,
        "conditions": {own.name: own.meaning for own in conditions_of(entry.name)},
        "tolerates": list(declared.tolerates),
        "summary": declared.summary,
        "params": {
            name: None if own.default is inspect.Parameter.empty else plain(own.default)
            for name, own in accepted.items()
        },
        "help": {name: own.declared.help for name, own in accepted.items()},
        "revision": entry.revision,
    }


def _explain(entry: "Entry") -> None:
    from clique_actors.runs import parameters

    facts = _facts(entry)
    show(text(entry.name, "bold"), f": {facts['summary']}" if facts["summary"] else "")
    if description := inspect.getdoc(entry.coroutine):
        for line in ("", *description.splitlines()):
            show(line)
    rows = {
        "problem": facts["problem"] or "none, so its answer is not judged",
        "model": ", or ".join(facts["models"]),
        "rounds": facts["rounds"],
        **{f"given {name}": meaning for name, meaning in facts["conditions"].items()},
        "faults": f"it tolerates {', '.join(facts['tolerates']) or 'none'}",
        "revision": facts["revision"],
    }
    show()
    show_table([row for row in rows.items() if row[1]], "<<")
    for name, own in parameters(entry).items():
        default = "" if facts["params"][name] is None else f"by default {facts['params'][name]}"
        show()
        show(text(f"--param {name}=", "bold"), "; ".join(filter(None, [own.values, default])))
        if own.declared.help:
            show(f"  {own.declared.help}")
