"""Two contracts for import-linter, which sees the imports under TYPE_CHECKING too."""

from itertools import takewhile

import networkx as nx
from importlinter import Contract, ContractCheck, output


def package_of(graph, module):
    """The innermost package around a module that has no underscore in its path."""
    parts = list(takewhile(lambda part: not part.startswith("_"), module.split(".")))
    name = ".".join(parts)
    return name if graph.find_children(name) else name.rpartition(".")[0]


class ThroughInit(Contract):
    """No import reaches into another package's underscored modules."""

    def check(self, graph, verbose):
        reaches = [
            f"{importer} -> {module}"
            for module in sorted(graph.modules)
            if "._" in module
            for importer in sorted(graph.find_modules_that_directly_import(module))
            if package_of(graph, importer) != package_of(graph, module)
        ]
        return ContractCheck(kept=not reaches, metadata={"reaches": reaches})

    def render_broken_contract(self, check):
        for reach in check.metadata["reaches"]:
            output.print_error(reach, bold=False)


class NoCircles(Contract):
    """No files import each other in a circle."""

    def check(self, graph, verbose):
        imports = nx.DiGraph(
            (importer, module)
            for importer in graph.modules
            for module in graph.find_modules_directly_imported_by(importer)
        )
        knots = (knot for knot in nx.strongly_connected_components(imports) if len(knot) > 1)
        circles = [nx.find_cycle(imports.subgraph(knot)) for knot in knots]
        return ContractCheck(kept=not circles, metadata={"circles": circles})

    def render_broken_contract(self, check):
        for circle in check.metadata["circles"]:
            output.print_error(" -> ".join([circle[0][0], *(to for _, to in circle)]), bold=False)
