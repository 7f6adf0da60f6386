"""Many runs: every combination of a scenario's lists, run apart, saved at once, and reported."""

from clique_actors.sweeps._call import sweep
from clique_actors.sweeps._grid import expand
from clique_actors.sweeps._jobs import plan_sweep
from clique_actors.sweeps._keys import full_key
from clique_actors.sweeps._page import NO_PLOTS, UNJUDGED, can_plot, warnings_in, write_report
from clique_actors.sweeps._store import Row, Store
from clique_actors.sweeps._sweep import Sweeper
from clique_actors.sweeps._table import failures_in_words, write_tables

__all__ = [
    "NO_PLOTS",
    "UNJUDGED",
    "Row",
    "Store",
    "Sweeper",
    "can_plot",
    "expand",
    "failures_in_words",
    "full_key",
    "plan_sweep",
    "sweep",
    "warnings_in",
    "write_report",
    "write_tables",
]
