"""The example notebook runs in a real kernel, and its errors are short."""

import re

import nbformat
import pytest
from nbclient import NotebookClient

from tests.project.test_tracebacks import EAGER
from tests.support import ROOT

RAISES = """\
async def divide(node):
    return 1 / node.id

run(divide, "empty:n=2")
"""


@pytest.mark.medium
def test_the_example_notebook_runs_in_a_real_kernel(tmp_path, monkeypatch):
    for setting in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(setting, str(tmp_path / "jupyter"))
    notebook = nbformat.read(ROOT / "docs/example.ipynb", as_version=4)
    nbformat.validate(notebook)
    for mistake in (EAGER, RAISES, "run(eager, 'no-such-graph')"):
        cell = nbformat.v4.new_code_cell(mistake, metadata={"tags": ["raises-exception"]})
        notebook.cells.append(cell)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    result, spans, checks, page, swept, *errors = outputs
    assert re.search(r"verified.*?yes", result.data["text/html"], re.S)
    assert spans.data["text/plain"].split()[:5] == ["name", "rounds", "messages", "0", "phase"]
    assert re.search(r"holds\n0 +merging phases .* True", checks.data["text/plain"])
    assert '<iframe sandbox="allow-scripts"' in page.data["text/html"]
    rows = [line.split() for line in swept.data["text/plain"].splitlines()[1:]]
    assert [(n, rounds, verified) for _, n, rounds, _, verified in rows] == [
        ("8", "4", "True"),
        ("16", "5", "True"),
        ("32", "6", "True"),
    ]
    assert [error.ename for error in errors] == ["ProtocolError", "ProtocolError", "InputError"]
    printed = [re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback)) for error in errors]
    for text, most_lines in zip(printed, (16, 28, 8), strict=True):
        assert len(text.splitlines()) <= most_lines, text
        assert not re.search(r"^File ", text, re.M), text
    assert re.search(r"-> 2 +return 1 / node.id", printed[1])
