"""Every protocol once at a few hundred nodes."""

import pytest

from clique_actors import run
from clique_actors.protocols import CATALOGUE


@pytest.mark.medium
@pytest.mark.parametrize("name", CATALOGUE)
def test_it_is_right_and_keeps_its_bounds_at_300_nodes(name):
    result = run(name, "gnp:n=300,degree=40")
    assert result.verified, result.mistake
    assert [check for check in result.checks if not check.holds] == []
