"""Whatever is written can be read, and a large round is read a part at a time."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

from clique_actors import InputError, audit, replay, run
from clique_actors.tracing import _limits, _lines
from tests.support import records, rewrite


async def crowd(node):
    with node.span("crowd"):
        node.broadcast(node.id)
        node.send_many(np.arange(node.n).repeat(2), np.arange(2 * node.n))
        heard = len(await node.next_round())
    return [[heard]] * 30


def shown(clique, trace):
    assert (
        clique("view", trace, "-o", "p.html").status
        == clique("view", trace, "-o", "p.json").status
        == 0
    )
    with open("p.html", encoding="utf-8") as page, open("p.json") as perfetto:
        content = json.loads(re.search(r'id="content">(.*?)</script>', page.read())[1])
        return content["traffic"], content["returns"], json.load(perfetto)


@pytest.mark.parametrize(
    "model", [{"link_capacity": 3}, {"overflow": "drop"}, {"overflow": "queue"}]
)
def test_a_trace_in_parts_says_the_same(clique, monkeypatch, tmp_path, model):
    run(crowd, "empty:n=9", model=model, trace="whole.jsonl")
    monkeypatch.setattr(_lines, "PART_MESSAGES", 7)
    monkeypatch.setattr(_limits, "MAX_LINE_CONTAINERS", 70)
    run(crowd, "empty:n=9", model=model, trace="parts.jsonl")
    lines = records(tmp_path / "parts.jsonl")
    assert {line["type"] for line in lines if line.get("more")} == {"round", "return"}
    assert audit("parts.jsonl").summary == audit("whole.jsonl").summary
    for verdict in (
        audit("parts.jsonl"),
        *(replay("parts.jsonl", node=n, protocol=crowd) for n in (None, "all")),
    ):
        assert verdict.findings == []
    assert shown(clique, "parts.jsonl") == shown(clique, "whole.jsonl")


def test_a_link_is_counted_across_parts(monkeypatch, tmp_path):
    monkeypatch.setattr(_lines, "PART_MESSAGES", 1)
    trace = tmp_path / "t.jsonl"
    run(crowd, "empty:n=3", model={"link_capacity": 3}, trace=trace)
    lines = records(trace)
    lines[0]["model"]["link_capacity"] = 2
    rewrite(trace, lines)
    assert "carries 3 messages" in audit(trace).findings[0]
    rewrite(trace, lines[:6])
    for verdict in (audit(trace), replay(trace, node=1, protocol=crowd)):
        assert "cut off after round 0" in verdict.notes[0]


def test_what_could_not_be_read_is_refused_and_not_written(monkeypatch, tmp_path):
    deep = 0
    for _ in range(150):
        deep = (deep,)
    with pytest.raises(InputError, match="nested too deeply"):
        run(crowd, "empty:n=1", inputs=[deep], trace=tmp_path / "t.jsonl")
    monkeypatch.setattr(_limits, "MAX_LINE_VALUES", 500)
    with pytest.raises(InputError, match="the graph and the inputs are past the limit"):
        run(crowd, "complete:n=30", trace=tmp_path / "t.jsonl")
    assert list(tmp_path.iterdir()) == []


async def all_to_all(node):
    node.send_many(np.arange(node.n), np.ones((node.n, 4), int))
    await node.next_round()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it needs rlimits")
def test_a_round_of_14_million_messages_is_read_in_little_memory(tmp_path):
    def cap():
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (500 * 2**20,) * 2)

    run(all_to_all, "empty:n=3800", trace=tmp_path / "t.jsonl")
    for command in ("replay t.jsonl --audit", "view t.jsonl -o p.html", "view t.jsonl -o p.json"):
        arguments = [sys.executable, "-m", "clique_actors", *command.split()]
        subprocess.run(arguments, cwd=tmp_path, preexec_fn=cap, check=True)
