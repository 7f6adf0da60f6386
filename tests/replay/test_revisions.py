"""A trace of another revision of its protocol says so, and is audited if it cannot run again."""

from pathlib import Path

import pytest

from clique_actors import replay, run
from tests.support import tamper

RELEASED = Path(__file__).parent.parent / "released/stored/traces"


@pytest.mark.parametrize("flags", [[], ["--node", 1]])
@pytest.mark.parametrize("name", ["lotker", "lotker-digests", "ncc-kkt", "cut", "st", "ncc-sort"])
def test_an_older_revision_is_audited_and_judged_in_place_of_a_run(clique, name, flags):
    outcome = clique("replay", RELEASED / f"{name}.jsonl.gz", *flags)
    assert (outcome.status, "the answer is right" in outcome.out) == (0, True)
    assert "in place of running it again" in outcome.err


def test_an_older_revision_with_a_wrong_answer_fails(clique, tmp_path):
    path = tmp_path / "t.jsonl"
    run("boruvka-mst", "path:n=3", trace=path)
    tamper(path, "header", lambda record: record.update(revision="1"))
    tamper(path, "return", lambda record: record.update(values=[[]] * 3))
    assert (clique("replay", path).status, bool(replay(path))) == (1, False)


def test_another_revision_is_announced_and_still_audits(clique, trace):
    tamper(trace, "header", lambda record: record.update(revision="0"))
    for flags in ([], ["--audit"]):
        outcome = clique("replay", trace, *flags)
        assert (outcome.status, "another revision of lotker-mst" in outcome.err) == (0, True)
