"""The audit recounts the limits, the answer and the spans, and says what it cannot vouch for."""

import pytest

from clique_actors import audit, run
from tests.support import records, rewrite, tamper


def shift(span, key):
    def change(record):
        record["spans"][span][key] -= 1

    return change


@pytest.mark.parametrize(
    ("kind", "change", "finding"),
    [
        ("result", lambda r: r.update(weight="1"), "gives weight as '1'"),
        ("result", lambda r: r["forest"].pop(), "gives forest as"),
        ("result", lambda r: r.update(verified=False), "gives verified as False"),
        ("result", lambda r: r.update(components=2), "gives components"),
        ("result", lambda r: r.update(seed=5), "gives seed as 5"),
        ("header", lambda r: r.update(seed=5), "gives seed as 0"),
        ("return", lambda r: r.update(values=[[]] * 34), "gives verified as True"),
        ("return", lambda r: r["nodes"].__setitem__(0, 1), "node 1 returns twice"),
        ("result", shift(1, "rounds"), "the span 'phase/offer' 1 rounds"),
        ("result", shift(1, "messages"), "the span 'phase/offer'"),
        ("result", lambda r: r["spans"].pop(), "lacks the span"),
        ("span", lambda r: r.update(round=1), "the span 'phase' 10 rounds"),
    ],
)
def test_an_edit_fails_the_audit(trace, kind, change, finding):
    tamper(trace, kind, change)
    assert finding in "\n".join(audit(trace).findings)


@pytest.mark.parametrize(
    ("kind", "change"),
    [("return", lambda r: r.update(values=[1, 1])), ("result", lambda r: r.update(verified=True))],
)
def test_an_unjudged_answer_cannot_be_edited_either(tmp_path, kind, change):
    async def own_id(node):
        return node.id

    run(own_id, "empty:n=2", trace=tmp_path / "t.jsonl")
    assert "the answer, which nothing judged" in audit(tmp_path / "t.jsonl").unchecked
    tamper(tmp_path / "t.jsonl", kind, change)
    assert not audit(tmp_path / "t.jsonl")


def test_it_says_what_it_cannot_check_and_what_is_looser(clique, trace):
    outcome = clique("replay", trace, "--audit")
    first, second = outcome.out.splitlines()
    assert (first.endswith("the answer is right"), "cannot check" in second, outcome.err) == (
        True,
        True,
        "",
    )
    looser = {"link_capacity": 2, "node_capacity": 99, "message_words": 3}
    run("ncc-sort", "empty:n=4", model=looser, trace=trace)
    (note,) = audit(trace).notes
    assert note.endswith("link_capacity is 2 in place of 1, and node_capacity is 99 in place of 8")


def test_the_first_line_says_that_a_cut_off_trace_is_incomplete(clique, trace):
    rewrite(trace, records(trace)[:20])
    assert clique("replay", trace, "--audit").out.startswith("audit incomplete: ")


def test_one_added_message_on_a_used_link_fails_the_audit(clique, trace):
    def add(record):
        for column, value in {"src": 0, "dst": record["dst"][0], "size": 1, "words": 7}.items():
            record[column].insert(0, value)

    tamper(trace, "round", add)
    outcome = clique("replay", trace, "--audit")
    assert outcome.status == 1
    assert "round 1: link 0 → 1 carries 2 messages; link_capacity is 1" in outcome.out


@pytest.mark.parametrize(
    ("kind", "change", "finding"),
    [
        ("header", lambda r: r["model"].update(node_capacity=9), "node_capacity is 9"),
        ("header", lambda r: r["model"].update(word_bits=4), "wider than word_bits"),
        ("header", lambda r: r["model"].update(message_words=1), "has 2 words"),
        ("round", lambda r: r["dst"].__setitem__(0, 34), "no link 0 → 34"),
        ("round", lambda r: r.update(round=5), "recorded after round 5"),
        ("round", lambda r: r.update(messages=1), "counts 1 messages"),
        *(
            ("result", lambda r, key=key: r.update({key: r[key] - 1}), f"gives {key}")
            for key in (
                "rounds",
                "messages",
                "bits",
                "max_link_load",
                "max_node_load",
                "m",
                "dropped",
            )
        ),
    ],
)
def test_the_audit_recounts(trace, kind, change, finding):
    tamper(trace, kind, change)
    assert finding in "\n".join(audit(trace).findings)
