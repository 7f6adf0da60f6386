"""The report of a sweep: plots, fitted growth, costs by span and checks."""

from clique_actors.reports._page import write_report

__all__ = ["write_report"]
