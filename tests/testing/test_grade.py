"""`clique grade` marks every file, whatever the others do."""

import csv
import json
import re
import shutil
from pathlib import Path

import pytest

from clique_actors import audit, load_trace, replay
from tests.support import ROOT

ASSIGNMENT = """
coroutine = "solve"
problem = "leader"
model = "congest"
graph = "path:n=3"
ids = "shuffled"
max_rounds = 4
time_limit = 3
"""
RIGHT = """
async def solve(node):
    best = node.input
    for _ in range(node.n - 1):
        node.broadcast(best)
        best = max(words[0] for _, words in await node.next_round())
    return best == node.input
"""
# What each file holds, and the cause that its row must name.
CLASS = {
    "right": (RIGHT, ""),
    "wrong": ("async def solve(node): return True", "3 nodes say that they are the leader"),
    "slow": (RIGHT.replace("node.n - 1", "9"), "max_rounds is 4"),
    "spins": ("async def solve(node):\n    while True: pass", "spins.py:2: passed the time limit"),
    "top": ("\n\nwhile True: pass", "loading: top.py:3: passed the time limit"),
    "syntax": ("async def solve(node)", "loading: syntax.py, line 1: expected ':'"),
    "exits": ("import sys\nsys.exit()", "exits.py, line 2: SystemExit"),
    "dies": ("import os\nasync def solve(node): os._exit(0)", "the process ended with status 0"),
    "flood": ("print('x' * 10**7)\n" + RIGHT, "printed more than the limit"),
    "shares": (
        "names = []\nasync def solve(node):\n    names.append(node.input)\n"
        "    await node.next_round()\n    return node.input == max(names)",
        "nodes may share state",
    ),
    "easier-model": (
        "from clique_actors import protocol\n@protocol(model='clique')"
        + RIGHT.replace("node.broadcast(best)", "node.send_many(range(3), [best] * 3)"),
        "in the congest model",
    ),
    "own-judge": (
        "from clique_actors import protocol\n@protocol(problem=lambda *_: None)\n"
        "async def solve(node): return False",
        "0 nodes say that they are the leader",
    ),
    "misnamed": (RIGHT.replace("solve", "solved"), "did you mean 'solved'"),
}


def marks(folder="out"):
    with Path(folder, "marks.csv").open(encoding="utf-8-sig", newline="") as table:
        return list(csv.DictReader(table))


def report_of(name):
    (folder,) = Path("out/reports").glob(f"*{name}-*")
    return folder


@pytest.mark.medium
def test_only_the_right_file_passes_and_each_row_names_its_cause(clique, write, tmp_path):
    for name, (source, _) in CLASS.items():
        write(f"class/{name}.py", source)
    outcome = clique("grade", write("a.toml", ASSIGNMENT), "class", "--out", "out")
    assert (outcome.status, outcome.err) == (0, "")
    rows = {Path(row["file"]).stem: row for row in marks()}
    assert list(rows["right"].values()) == ["class/right.py", "true", "1", "1", "2", "8", ""]
    for name, (_, cause) in CLASS.items():
        row = rows[name]
        assert cause in row["error"]
        assert name == "right" or (row["passed"], row["rounds"]) == ("false", "")
    for text in (path.read_text("utf-8") for path in Path("out").rglob("*.[tc][xs][tv]")):
        assert str(tmp_path) not in text
    assert audit(report_of("wrong") / "failure.jsonl.gz").failure.startswith("the answer is wrong")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.toml", "class", "out"]


def test_a_second_call_marks_only_what_has_changed(clique, write):
    write("a.py", "from helper import solve")
    write("helper.py", RIGHT)
    write("b.py", RIGHT)

    def grade(assignment=ASSIGNMENT):
        said = clique("grade", write("a.toml", assignment), "a.py", "b.py", "--out", "out").out
        return said.split("; ")[1].split()[0], [row["passed"] for row in marks()]

    assert grade() == ("2", ["true", "true"])
    assert grade() == ("0", ["true", "true"])
    write("helper.py", CLASS["wrong"][0])
    assert grade() == ("1", ["false", "true"])
    assert grade(ASSIGNMENT.replace("max_rounds = 4", "max_rounds = 1")) == ("2", ["false"] * 2)


def test_awkward_names_are_marked_apart_and_stay_text(clique, write):
    files = ["ada/p.py", "bo/p.py", "Zoë Ünal.py", "=1+1.py"]
    for name in files:
        write(name, RIGHT if name == "bo/p.py" else "raise ValueError('\\x1b[2J')")
    assert clique("grade", write("a.toml", ASSIGNMENT), *files, "--out", "out").status == 0
    assert [(row["file"], row["passed"]) for row in marks()] == [
        ("ada/p.py", "false"),
        ("bo/p.py", "true"),
        ("Zoë Ünal.py", "false"),
        ("'=1+1.py", "false"),
    ]
    assert len(list(Path("out/reports").iterdir())) == 4
    assert "ValueError: \\x1b[2J" in (report_of("Zoë-Ünal") / "report.txt").read_text("utf-8")


def test_a_files_own_default_does_not_ease_the_problem(clique, write):
    write("p.py", "async def solve(node, *, colours=99): return node.id")
    write(
        "a.toml", 'coroutine = "solve"\nproblem = "colouring"\nmodel = "local"\ngraph = "path:n=4"'
    )
    (case,) = json.loads(clique("check", "a.toml", "--protocol", "p.py", "--json").out)["cases"]
    assert "use 4 colours, but may use at most 3" in case["error"]


DECLARES_THE_JUDGE = "from clique_actors import protocol\n@protocol(problem='j.py:judge')\n"


@pytest.mark.parametrize("declaration", ["", DECLARES_THE_JUDGE], ids=["plain", "declared"])
def test_a_teachers_judge_has_parameters_that_no_file_need_take(clique, write, declaration):
    write("j.py", "def judge(g, outputs, i, params): return 'no' * (max(outputs) > params['most'])")
    write("a.toml", ASSIGNMENT.replace('"leader"', '"j.py:judge"') + "params.most = 1")
    write("low.py", "async def solve(node): return 1")
    write("high.py", declaration + "async def solve(node): return 2")
    clique("grade", "a.toml", "low.py", "high.py", "--out", "out")
    assert [row["passed"] for row in marks()] == ["true", "false"]
    trace = report_of("high") / "failure.jsonl.gz"
    verdict = replay(trace, protocol="high.py:solve")
    assert verdict.findings == []
    assert verdict.failure == ("the answer is wrong: no" if declaration else None)


def test_a_file_with_a_librarys_name_harms_no_other(clique, write):
    write("class/colorsys.py", RIGHT)
    write("class/ada.py", "from colorsys import rgb_to_hls\n" + RIGHT)
    clique("grade", write("a.toml", ASSIGNMENT), "class", "--out", "out")
    assert [row["passed"] for row in marks()] == ["true", "true"]
    late = clique("grade", "a.toml", "class/ada.py", "--out", "out")
    assert "the table leaves out 1 file of earlier calls" in late.err


def test_a_failure_lists_the_edges_by_the_ids_that_the_nodes_had(clique, write):
    write("p.py", "async def solve(node): return True")
    write("a.toml", ASSIGNMENT.replace("path:n=3", "path:n=9"))
    said = clique("check", "a.toml", "--protocol", "p.py", "--trace", "t.jsonl").out
    graph = load_trace("t.jsonl").graph
    assert graph.labels != tuple(map(str, range(9)))
    assert re.findall(r"(\d)–(\d)", said) == list(
        zip(map(str, graph.u), map(str, graph.v), strict=True)
    )


def test_a_missing_file_is_bad_input_but_the_others_are_marked(clique, write):
    outcome = clique(
        "grade", write("a.toml", ASSIGNMENT), "no.py", write("p.py", RIGHT), "--out", "out"
    )
    assert (outcome.status, [row["passed"] for row in marks()]) == (2, ["false", "true"])


BROKEN_JUDGES = """
import os
def imports(*_): import no_such_library
def reads(*_): open("a.toml").close()
def dies(*_): os._exit(7)
def spins(*_):
    while True: pass
"""


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('problem = "leader"', "", "must name its problem"),
        ('model = "congest"', "", "must name its model"),
        ('coroutine = "solve"', "", "name the function to hand in"),
        ("ids", 'protocol = "bfs"\nids', "in place of protocol"),
        ('"leader"', '"none.py:judge"', "none.py: cannot read it"),
        ("ids", 'inputs = "none.json"\nids', "none.json: cannot read it"),
        ('problem = "leader"', 'problem = "colouring"\nparams.colours = "3"', "must be an integer"),
        ('"leader"', '"j.py:imports"', "cannot run: No module named 'no_such_library'"),
        ('"leader"', '"j.py:reads"', "cannot run: [Errno 2]"),
        ('"leader"', '"j.py:dies"', "the process ended with status 7"),
        pytest.param(
            '"leader"', '"j.py:spins"', "passed the time limit of 3 s", marks=pytest.mark.medium
        ),
    ],
)
def test_a_bad_assignment_marks_nobody(clique, write, old, new, complaint):
    write("j.py", BROKEN_JUDGES)
    write("a.toml", ASSIGNMENT.replace(old, new))
    outcome = clique("grade", "a.toml", write("p.py", RIGHT), "--out", "out")
    assert (outcome.status, complaint in outcome.err, Path("out").exists()) == (2, True, False)


@pytest.mark.medium
def test_the_shipped_assignment(clique):
    shutil.copytree(ROOT / "scenarios/ring", "ring")
    clique("grade", "ring/assignment.toml", "ring", "--out", "out")
    assert [(row["file"], row["passed"], row["rounds"]) for row in marks()] == [
        ("ring/cole_vishkin.py", "true", "6"),
        ("ring/parity.py", "false", ""),
    ]


def test_a_report_offers_to_debug_the_node_that_a_judge_names_by_id(clique, write):
    write("j.py", "def judge(g, outputs, i, p): return f'node {outputs.index(True)} is wrong'")
    write("a.toml", ASSIGNMENT.replace('"leader"', '"j.py:judge"'))
    write("p.py", "async def solve(node): return node.id == 2")
    clique("grade", "a.toml", "p.py", "--out", "out")
    report = (report_of("p") / "report.txt").read_text("utf-8")
    assert report.index("copy your file") < report.index("--node 2 --pdb")
