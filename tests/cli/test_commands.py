import subprocess
import sys

import pytest

from clique_actors.protocols import CATALOGUE, CONDITIONS
from tests.support import ROOT


def test_the_json_of_a_forest(clique):
    result = clique("run", "--protocol", "lotker-mst", "--graph", "les-miserables", "--json").json
    assert {key: result[key] for key in ("n", "m", "verified", "components", "weight")} == {
        "n": 77,
        "m": 254,
        "verified": True,
        "components": 1,
        "weight": "105",
    }
    assert result["model"] == {
        "name": "clique",
        "word_bits": 21,
        "message_words": 4,
        "link_capacity": 1,
        "node_capacity": None,
        "overflow": "error",
    }
    assert len(result["forest"]) == 76
    assert ["Myriel", "Napoleon", "1"] in result["forest"]
    assert result["spans"][0] == {"name": "phase", "rounds": 10, "messages": result["messages"]}
    assert "outputs" not in result


def test_flags_override_a_scenario_whose_paths_are_its_own(clique, write):
    write("lab/g.csv", "a,b,1\n")
    source = "async def echo(node, *, x=0, y=0, s: str = ''):\n print('noise')\n return x, y, s"
    write("lab/p.py", source)
    text = 'protocol = "p.py:echo"\ngraph = "g.csv"\nseed = 4\n[model]\nname = "ncc"\n'
    scenario = write("lab/s.toml", text + "[params]\nx = 1\ny = 2\n")
    flags = ["--seed", 0, "--link-capacity", 2, "--param", "y=[0.5]", "--param", "s=7"]
    result = clique("run", scenario, *flags, "--json").json
    assert (result["seed"], result["outputs"], result["verified"]) == (
        0,
        [[1, [0.5], "7"]] * 2,
        None,
    )
    assert (result["model"]["name"], result["model"]["link_capacity"]) == ("ncc", 2)


# Those of the false lemmas are run where the lemmas are tested.
SCENARIOS = [path for path in sorted(ROOT.glob("scenarios/*.toml")) if "lemma" not in path.name]


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.name)
def test_shipped_scenarios(clique, path):
    outcome = clique("run", path)
    if path.name == "overflow.toml":
        assert (outcome.status, outcome.out) == (1, "")
        assert "max_degree.py:" in outcome.err
    else:
        is_wrong = path.name == "consensus-too-few-rounds.toml"
        assert (outcome.status, "rounds" in outcome.out) == (is_wrong, True)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('protocl = "x"', "did you mean 'protocol'"),
        ('seed = "7"', "seed must be an integer, not '7'"),
        ("params = 3", "params must be a table"),
        ("protocol = ", "not valid TOML"),
        ('protocol = "lotker"\ngraph = "karate"', "did you mean 'lotker-mst'"),
        ('protocol = "lotker-mst"\ngraph = "gird:n=4"', "did you mean 'grid'"),
        ('protocol = "lotker-mst"\ngraph = "no.csv"', "no.csv: cannot read it"),
        ('protocol = "lotker-mst"', "name a protocol and a graph"),
    ],
)
def test_bad_scenarios(clique, write, text, complaint):
    outcome = clique("run", write("s.toml", text))
    assert (outcome.status, outcome.out) == (2, "")
    assert "s.toml: " in outcome.err
    assert complaint in outcome.err


def test_a_trace_overwrites_no_input_and_needs_a_writable_place(clique, write):
    graph = write("g.txt", "a b 1\n")
    for trace in (graph, graph / "t.jsonl", graph.parent):
        assert (
            clique("run", "--protocol", "lotker-mst", "--graph", graph, "--trace", trace).status
            == 2
        )
    assert graph.read_text() == "a b 1\n"


def test_users_text_stays_text(clique, write):
    source = "async def go(node):\n with node.span('[red]x\\x1b[2J'):\n  await node.next_round()"
    outcome = clique("run", "--protocol", f"{write('p.py', source)}:go", "--graph", "empty:n=1")
    assert "[red]x\\x1b[2J" in outcome.out
    assert "\x1b" not in outcome.out


def test_list(clique):
    assert "lotker-mst" in [entry["name"] for entry in clique("list", "--json").json["protocols"]]
    assert "twin-hubs" in clique("list").out


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "clique_actors", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "replay" in done.stdout
    assert not any(heavy in done.stderr for heavy in ("numpy", "trio", "networkx"))


def test_list_explains_one_protocol(clique):
    out = clique("list", "tradeoff-mst").out
    assert "--param epsilon=polylog or a number that is at least 0.02 and at most 1" in out
    for listed in clique("list", "--json").json["protocols"]:
        assert all(listed["help"].values()), listed["name"]


def test_a_listed_bound_comes_with_its_conditions(clique):
    assert {name for own in CONDITIONS for name in own.protocols} <= set(CATALOGUE)
    listed, alone = (" ".join(clique("list", *at).out.split()) for at in ([], ["ncc-boruvka-mst"]))
    assert "given: default constants, ideal hashes" in listed
    assert [own.name for own in CONDITIONS if own.meaning not in listed] == []
    assert "no subgraph has a mean degree" in alone
    assert list(clique("list", "logstar-mst", "--json").json["conditions"]) == ["default constants"]
