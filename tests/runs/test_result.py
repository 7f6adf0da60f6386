"""A result's spans and checks serve as the rows of a table."""

import copy
import pickle

import attrs
import pandas as pd
import pytest

from clique_actors import (
    run,
)
from clique_actors.fabric import Check, SpanCost


def test_spans_and_checks_are_the_rows_of_their_json():
    result = run("boruvka-mst", "karate")
    for key in ("spans", "checks"):
        rows = pd.DataFrame(getattr(result, key)).to_dict("records")
        assert rows == result.as_dict()[key] != []


@pytest.mark.parametrize(
    ("row", "printed"),
    [
        (SpanCost("a", 1, 2), "SpanCost(name='a', rounds=1, messages=2)"),
        (Check("a", 1, 2), "Check(name='a', measured=1, bound=2)"),
    ],
)
def test_spans_and_checks_are_still_frozen_attrs_classes(row, printed):
    assert repr(row) == printed
    assert attrs.astuple(row) == ("a", 1, 2) != row
    assert len({row, copy.copy(row), pickle.loads(pickle.dumps(row))}) == 1
    assert attrs.evolve(row, name="b") == type(row)("b", 1, 2) != row
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        row.name = "b"
