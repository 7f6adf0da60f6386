"""Makes the tables and plots of the README and the docs from the sweeps' CSV files.

python -m tests.tools.results           # from the files in docs/results
python -m tests.tools.results FOLDER    # first runs what FOLDER lacks, and writes those files again
"""

import sys
from pathlib import Path

from clique_actors import sweep
from tests.tools.results.data import SCENARIOS, collect
from tests.tools.results.plots import write_plots
from tests.tools.results.tables import PAGES, filled

for folder in map(Path, sys.argv[1:]):
    for scenario in SCENARIOS:
        sweep(scenario, folder / scenario.stem)
    collect(folder)
for page in PAGES:
    page.write_text(filled(page.read_text("utf-8")), "utf-8")
write_plots()
