"""`clique list`"""

from clique_actors.cli._options import AsJson
from clique_actors.cli._terminal import show, show_json, show_table


def list_catalogue(as_json: AsJson = False) -> None:
    """List the protocols and graphs that can be named."""
    from clique_actors.experiments._protocols import parameters
    from clique_actors.graphs._generators import FAMILIES
    from clique_actors.graphs._load import BUILT_IN
    from clique_actors.protocols._catalogue import CATALOGUE

    protocols = [
        {
            "name": entry.name,
            "models": list(entry.models),
            "problem": entry.problem,
            "rounds": entry.rounds,
            "summary": entry.summary,
            "params": {name: given.default for name, given in parameters(entry).items()},
            "revision": entry.revision,
        }
        for entry in CATALOGUE.values()
    ]
    if as_json:
        show_json({"protocols": protocols, "families": list(FAMILIES), "graphs": list(BUILT_IN)})
        return
    rows = [("protocol", "model", "rounds", "")]
    for entry in CATALOGUE.values():
        rows.append((entry.name, ", ".join(entry.models), entry.rounds, entry.summary))
        defaults = [f"{name}={given.default}" for name, given in parameters(entry).items()]
        if defaults:
            rows.append(("", "", "", f"--param {', '.join(defaults)}"))
    show_table(rows, "<<<<", header=True)
    show()
    show(f"graph families, as in grid:n=64,seed=1: {', '.join(FAMILIES)}")
    show(f"real graphs: {', '.join(BUILT_IN)}")
