"""`load_trace`, against the run's own result and against what the nodes did."""

from collections import Counter

import attrs
import pytest

from clique_actors import InputError, load_trace, run
from clique_actors.fabric._rules.model import MODELS
from clique_actors.tracing import _lines, open_trace
from tests.support import ROOT, records, rewrite, tamper

STORED = sorted(ROOT.glob("tests/released/stored/**/traces/*"))


@attrs.frozen
class Note:
    value: int


@pytest.fixture
def trace(tmp_path):
    return tmp_path / "run.jsonl"


def rows(table):
    return list(zip(*(column.tolist() for column in table.values()), strict=True))


async def talk(node):
    with node.span("outer"), node.span("all"):
        node.broadcast(node.id, 7)
        await node.next_round()
    node.log.info("heard", pair=[node.id, 1])
    notes = node.channel("notes", Note)
    notes.send(0, Note(-node.id))
    await notes.next_round()
    node.log.warning("done", big=2**70)


def test_a_row_is_a_message_that_was_counted(trace):
    run(talk, "empty:n=3", trace=trace)
    table = load_trace(trace).messages()
    assert list(table) == ["round", "sender", "receiver", "span", "channel", "words"]
    assert rows(table) == [
        *((1, u, v, "outer/all", "", (u, 7)) for u in range(3) for v in range(3) if u != v),
        (2, 1, 0, "", "notes", (0, -1)),
        (2, 2, 0, "", "notes", (0, -2)),
    ]


def test_events_have_a_column_for_each_key(trace):
    run(talk, "empty:n=2", trace=trace, trace_level="rounds")
    table = load_trace(trace).events()
    assert list(table) == ["round", "node", "span", "level", "event", "pair", "big"]
    assert rows(table) == [
        *((1, v, "", "info", "heard", [v, 1], None) for v in (0, 1)),
        *((2, v, "", "warning", "done", None, 2**70) for v in (0, 1)),
    ]
    assert rows(load_trace(trace).events(range(1))) == []
    with pytest.raises(InputError, match="needs the messages"):
        load_trace(trace).messages()


async def chatter(node):
    for _ in range(3):
        with node.span(f"step {node.rng.integers(2)}"):
            node.broadcast(1)
            if not node.model.only_broadcasts:
                node.send_many([*node.neighbors, node.id], [2] * (len(node.neighbors) + 1))
            await node.next_round()


@pytest.mark.parametrize("faults", [{}, {"loss": 0.3, "crash": ["2@2"]}])
@pytest.mark.parametrize("overflow", ["drop", "queue"])
@pytest.mark.parametrize("model", MODELS)
def test_the_rows_are_the_results_messages_in_every_model(
    model, overflow, faults, trace, monkeypatch
):
    monkeypatch.setattr(_lines, "PART_MESSAGES", 16)
    model = {"name": model, "overflow": overflow}
    result = run(chatter, "gnp:n=20,p=0.3", model=model, faults=faults, trace=trace)
    table = load_trace(trace).messages()
    assert len(table["round"]) == result.messages > 0
    assert Counter(table["span"]) == {span.name: span.messages for span in result.spans}
    assert sum(map(len, table["words"])) * result.model.word_bits == result.bits


@pytest.mark.parametrize("stored", STORED, ids=lambda path: "/".join(path.parts[-3::2]))
def test_the_rows_are_the_results_messages_in_released_traces(stored):
    with open_trace(stored) as trace:
        messages = sum(getattr(line, "messages", 0) for line in trace)
    if trace.header.level == "messages":
        table = load_trace(stored, None if trace.is_whole else range(trace.last_round + 1))
        assert len(table.messages()["words"]) == (trace.result or {}).get("messages", messages)


def test_rounds_choose_a_part_and_the_rest_is_not_read(trace):
    run("boruvka-mst", "karate", trace=trace)
    whole = rows(load_trace(trace).messages())
    with trace.open("a") as file:
        file.write("damage\n")
    part = [row for row in whole if row[0] in (2, 3)]
    assert rows(load_trace(trace, range(2, 4)).messages()) == part
    assert rows(load_trace(trace).messages(rounds=range(2, 4))) == part
    with pytest.raises(InputError, match="damaged"):
        load_trace(trace).messages()


def test_a_trace_that_is_cut_off_gives_only_the_rounds_that_it_has(trace):
    run(talk, "empty:n=3", trace=trace)
    rewrite(
        trace, [line for line in records(trace) if line.get("round", 9) < 2 or "n" in line][:-1]
    )
    with pytest.raises(InputError, match=r"cut off after round 1; .* rounds=range\(2\)"):
        load_trace(trace).messages()
    assert len(load_trace(trace, range(2)).messages()["round"]) == 6


@pytest.mark.parametrize("change", [{"src": [0, 1, 3]}, {"spans": [9, 3]}, {"round": 2**70}])
def test_a_damaged_round_is_named(change, trace):
    run(talk, "empty:n=3", trace=trace)
    tamper(trace, "round", lambda line: line.update(change))
    with pytest.raises(InputError, match=r"run\.jsonl.*damaged"):
        load_trace(trace).messages()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((3,), "takes the path"), (("missing",), "missing"), ((STORED[0], 5), "takes a range")],
)
def test_bad_arguments_are_explained(arguments, cause):
    with pytest.raises(InputError, match=cause):
        load_trace(*arguments)
