"""`sweep`, as scripts and notebooks call it."""

import asyncio
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from clique_actors import InputError, run, sweep
from tests.sweeps.test_local import table


@pytest.fixture(autouse=True)
def in_an_empty_folder_without_plots(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("clique_actors.sweeps._page.can_plot", lambda: False)


def test_the_rows_are_those_of_the_table_with_their_types(write):
    text = 'protocol = "lotker-mst"\ngraph = "gnp:n=8,p={p}"\np = [0.5, 1]\nmodel.link_capacity = 2'

    async def as_in_a_kernel():
        return sweep(str(write("s.toml", text)), "out")

    frame = pd.DataFrame(asyncio.run(as_in_a_kernel()))
    alone = run("lotker-mst", "gnp:n=8,p=1", model={"link_capacity": 2})
    assert list(frame) == list(table()[0])
    assert frame.loc[1, ["p", "model.link_capacity", "rounds"]].tolist() == [1, 2, alone.rounds]
    assert (frame.rounds.dtype, frame.verified.dtype) == (np.int64, bool)
    assert Path("out/report.html").exists()


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"seeds": [1]}, "the scenario: unknown key 'seeds'"),
        ({"seed": range(10**30)}, "past the limit"),
        ({"graph": object()}, "graph must be text"),
        ({"protocol": len}, "len is no protocol"),
        ({"problem": lambda: None}, "is no judge"),
        ({"x_axis": "sed"}, "did you mean 'seed'"),
        ({"x_axis": ["n"]}, "x_axis is one key's name"),
    ],
)
def test_bad_scenarios_are_refused_before_any_run(changes, complaint):
    with pytest.raises(InputError, match=complaint):
        sweep({"protocol": "lotker-mst", "graph": "karate"} | changes, "out")
    assert not Path("out").exists()
