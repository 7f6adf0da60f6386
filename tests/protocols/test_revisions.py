"""A shipped protocol's messages change only together with its revision."""

import pytest

from clique_actors.protocols import CATALOGUE, _lotker
from tests.tools.fingerprints import complaint, fingerprint, pinned


@pytest.mark.parametrize("name", CATALOGUE)
def test_the_messages_are_those_of_the_revision(name):
    old, new = pinned().get(name), fingerprint(name)
    assert complaint(name, old, new) is None
    assert old == new, "run `python -m tests.tools.fingerprints`"


def test_a_changed_message_is_noticed(monkeypatch):
    monkeypatch.setattr(_lotker, "COORDINATOR", 1)
    new = fingerprint("lotker-mst")
    assert "raise its revision" in complaint("lotker-mst", pinned()["lotker-mst"], new)
