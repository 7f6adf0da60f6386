"""An import-linter contract: no import reaches into another package's underscored modules."""

from itertools import takewhile

from importlinter import Contract, ContractCheck, output


def package_of(graph, module):
    """The innermost package around a module that has no underscore in its path."""
    parts = list(takewhile(lambda part: not part.startswith("_"), module.split(".")))
    name = ".".join(parts)
    return name if graph.find_children(name) else name.rpartition(".")[0]


class ThroughInit(Contract):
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
