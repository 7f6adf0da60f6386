"""Tables with several possible readings. `|` stands for a line's end."""

import json
import re
import shlex
from pathlib import Path

import pytest

from clique_actors import InputError, load_graph
from tests.graphs.spelling import spelled, warnings_of

AWKWARD = Path(__file__).with_name("awkward")
ANSWERS = json.loads((AWKWARD / "answers.json").read_text())
ABC = "a-b:1.5 b-c:2"
PATH = "a-b:1 b-c:1"
TRIANGLE = "a-b:5 a-c:9 b-c:7"
NUMBERED = "0-1:5 0-2:9 1-2:7"
TSPLIB = "DIMENSION: 3|EDGE_DATA_FORMAT: {}|{}|EDGE_DATA_SECTION|{}|EOF"
EXPLICIT = "EDGE_WEIGHT_TYPE: EXPLICIT|EDGE_WEIGHT_FORMAT: UPPER_ROW|EDGE_WEIGHT_SECTION|5 9 7"


@pytest.mark.parametrize("name", ANSWERS)
def test_awkward_files(clique, name):
    outcome = clique("graph", AWKWARD / name, "--json")
    if isinstance(ANSWERS[name], str):
        assert (outcome.status, ANSWERS[name] in outcome.err) == (2, True)
    else:
        answer = dict(ANSWERS[name])
        assert answer.pop("warning", "") in outcome.err
        assert outcome.json == answer


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Gate 1\tGate 2\t5|Gate 2\tGate 3\t7", "Gate 1-Gate 2:5 Gate 2-Gate 3:7"),
        ("Gate 1;Gate 2|Gate 2;Gate 3", "Gate 1-Gate 2:1 Gate 2-Gate 3:1"),
        ("0,0 0,1 5|0,1 1,1 7", "0,0-0,1:5 0,1-1,1:7"),
        ("Author A,Author B|a,b|b,c", PATH),
        ("Buyer,Seller,item,name|a,b,pen,Bic|b,c,ink,Lamy", PATH),
        ("parent,child|a,b|b,c", PATH),
        ("from,to,1999|a,b,1.5|b,c,2", ABC),
        (",0,1,2|0,a,b,1.5|1,b,c,2", ABC),
        ("0,1|a,b|b,c", PATH),
        ("4,a,b,5|9,b,c,7|12,a,c,9", TRIANGLE),
        ("OBJECTID,A,B,km|1,1,2,5|2,2,3,7|3,1,3,9", "1-2:5 1-3:9 2-3:7"),
        ("Code,City,Other,km|e1,a,b,5|e2,b,c,7|e3,a,c,9", TRIANGLE),
        ("person1,person2,from,to,cost|a,b,1990,1995,1.5|b,c,1995,1999,2", ABC),
        ("user_id,item_id,rating|1,70,5|2,70,4|3,80,4", "1-70:5 2-70:4 3-80:4"),
        ('"V1" "V2" "V3"|"1" "a" "b" 1.5|"2" "b" "c" 2', ABC),
        ("place,to|a,b|b,c", PATH),
        ("from,kind,place,km|a,x,b,1.5|b,x,c,2", ABC),
        ("level_0,level_1,0|a,b,0|b,c,2", "a-b:0 b-c:2"),
        (",level_0,level_1,0|0,a,b,1.5|1,b,c,2", ABC),
        ("city,level_1,0|a,b,1.5|b,c,2", ABC),
        ("u,v,0|a,b,1.5|b,c,2", ABC),
        ("level_0,level_1|level_1,level_2", "level_0-level_1:1 level_1-level_2:1"),
        ("from,to,km|a,b,1.5|b,c,2|Total,,3.5", ABC),
        ("from,to,km|Total,b,1.5", "Total-b:1.5"),
        ("3 2|1 1e+05 5|100000 1.1e+07 7", "1-100000:5 100000-11000000:7"),
        ("0,5,9,1,,|5,0,7,0,,|9,7,0,0,,|1,0,0,0,,", "0-1:5 0-2:9 0-3:1 1-2:7"),
        (",a,b,c,,,|a,,5,9,,,|b,,,7,,,|c,,,,,,", TRIANGLE),
        ("[[0,5,9,null],[5,0,7,null],[9,7,0,1],[null,null,1,0]]", NUMBERED + " 2-3:1"),
        ("[[0,1,5],[0,2,9],[1,2,7]]", NUMBERED),
        ('"_id","_labels","_start","_end","_type","cost"|,,"0","1","R","4"', "0-1:4"),
        ("a -> b|b -> c", PATH),
        ("My roads|a\tb\t1.5|b\tc\t2", ABC),
        ("3 3|1 2|1 3|2 3", "1-2:1 1-3:1 2-3:1"),
        ("4 4 2|1 2 5|2 3 7", "1-2:5 2-3:7 4"),
        ("1.000000000000000000e+00 1.000000000000000000e+01 5", "1-10:5"),
        ("(0, 0) (0, 1) 5|(0, 1) (1, 1) 7", "(0, 0)-(0, 1):5 (0, 1)-(1, 1):7"),
        ("(0, 0),(0, 1),{'weight': 5}", "(0, 0)-(0, 1):5"),
        ("('a', 'b', 1.5)|('b', 'c', {'weight': 2})", ABC),
        ('"New.York" "X7a"|"New York" 0 5|"7a" 5 0', "7a-New York:5"),
        (",a,b,c|0,0,5,9|1,5,0,7|2,9,7,0", TRIANGLE),
        (",2,0,1|2,,9,7|0,9,,5|1,7,5,", NUMBERED),
        ("0|5 0|9 7 0", NUMBERED),
        ("0 5 9|0 7|0", NUMBERED),
        (",a,b,c|a|b,5|c,9,7", TRIANGLE),
        ("0;5;9;1;|5;0;7;0;|9;7;0;0;|1;0;0;0;", "0-1:5 0-2:9 0-3:1 1-2:7"),
        ("nan 5 nan|5 nan 7|nan 7 nan", "0-1:5 1-2:7"),
        ("a b c|b c|c|d", "a-b:1 a-c:1 b-c:1 d"),
        ("a: b, c|b: c", "a-b:1 a-c:1 b-c:1"),
        ("# a|b 1.5|# b|c 2|# d", ABC + " d"),
        ("# 1|1 2|1 3|# 2|2 3", "1-2:1 1-3:1 2-3:1"),
        ("1 a|2 b|3 c|#|1 2 1.5|2 3 2", ABC),
        ('{"source": {"0": "a", "1": "b"}, "target": {"0": "b", "1": "c"}}', PATH),
        ('{"nodes": [{"id": 30}, {"id": 10}, {"id": 20}], "links": [[0, 1]]}', "10-30:1 20"),
        (TSPLIB.format("ADJ_LIST", "TYPE: HCP", "1 2 3 -1|-1"), "1-2:1 1-3:1"),
        (TSPLIB.format("EDGE_LIST", EXPLICIT, "3 1|2 3|-1"), "1-3:9 2-3:7"),
        ("e\u0301 b 1", "b-e\u0301:1"),
        ("3 2|e\u0301 b 1|\xe9 c 2", "b-\xe9:1 c-\xe9:2"),
        ('{"nodes": ["\xe9", "b"], "links": [["e\\u0301", "b"]]}', "b-\xe9:1"),
    ],
)
def test_clear_evidence_needs_no_flag_and_no_warning(load, text, expected):
    graph = load(text)
    assert (spelled(graph), warnings_of(graph)) == (expected, [])


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        ("x,y|a,b|b,c", "a-b:1 b-c:1 x-y:1", "--header gives 'a' – 'b'"),
        ("0,1,2|1,2,5|2,3,7", "0-1:2 1-2:5 2-3:7", "--header gives '1' – '2'"),
        ("0,2,3|1,2,4|2,3,4", "0-2:3 1-2:4 2-3:4", "--source 2 --target 3 gives"),
        ("a likes b|b likes c", PATH, "read as with --source 1 --target 3"),
        ("a,x,b,5|b,x,c,7|a,y,c,9", "a-x:5 a-y:9 b-x:7", "--source 1 --target 3 gives"),
        ("3 2 7|1 2 5|1 3 9", "1-2:5 1-3:9 2-3:7", "--header gives"),
        ("0 1 2|1 0 3|2 3 0", "0-1:1 0-2:2 1-2:3", "--format edgelist gives"),
        (",5,9|5,,7|9,7,", NUMBERED, "if it holds labels, pass --header"),
        (",a,b,c|a,0,5,-1|b,5,0,7|c,-1,7,0", "a-b:5 a-c:-1 b-c:7", "may stand for no edge"),
        ("a b,c,1|a\xa0b,c,2", "a b-c:1 a\xa0b-c:2", "look alike"),
        ("Ash,b,1|Ａsh.,b,2", "Ash-b:1 b-Ａsh.:2", "look alike"),
        ("1200;5;1|1 200;6;2", "1 200-6:2 1200-5:1", "look alike"),
        ("1200,5,1|1.2E+03,6,2", "1.2E+03-6:2 1200-5:1", "look alike"),
        ('// mine|[["0","5","9"],["5","0","7"],["9","7","0"]]', NUMBERED, "--format edgelist"),
        ("Ash,b,1|ASH,b,2", "ASH-b:2 Ash-b:1", "look alike"),
        ("from,to|a,b|a,#N/A", "#N/A-a:1 a-b:1", "spreadsheets write it for an error"),
        ("place,to,km|1,2,5|2,3,1", "1-2:5 2-3:1", "guessed that 'place' is the other"),
        ("head,neck|a,b|c,d", "a-b:1 c-d:1 head-neck:1", "--header gives"),
        ("who,whom,0|a,b,1.5|b,c,2", ABC + " who-whom:0", "--header gives"),
        ("p edge 2 2|e 1 2", "1-2:1", "may instead be cut in half"),
        ("DIMENSION: 3|" + EXPLICIT + "|ODD_SECTION|1", "1-2:5 1-3:9 2-3:7", "'ODD_SECTION'"),
        ('{"nodes": [1, 2, 3], "links": [[0, 1]]}', "1-2:1 3", "ends as positions"),
    ],
)
def test_a_tie_goes_to_the_usual_reading_with_a_warning(load, text, expected, warning):
    graph = load(text)
    assert spelled(graph) == expected
    assert warning in "\n".join(warnings_of(graph))


@pytest.mark.parametrize(
    "text",
    [
        "from,to,km,travel time|a,b,3,7|b,c,4,8",
        "0,2,3,1|1,2,4,2|2,3,4,3",
        "x,y|a,b|b,c",
        "0,2,3|1,2,4|2,3,4",
        "0 1 2|1 0 3|2 3 0",
        "5 6 2|1 2 3|2 3 4|3 4 1|4 5 2|5 1 3|1 3 6",
        "a b\t5|c d\t7",
        "[[0,2,9],[2,0,5],[9,5,0]]",
    ],
)
def test_the_flags_that_are_offered_give_the_edges_that_are_shown(clique, write, text):
    path = write("g", text.replace("|", "\n"))
    offers = re.findall(r"(--.*?) gives ('.*?\))", clique("graph", path).err)
    assert offers
    for flags, edge in offers:
        outcome = clique("graph", path, *shlex.split(flags))
        assert f"first edges    {edge}" in outcome.out
        assert "warning" not in outcome.err


@pytest.mark.parametrize(
    ("text", "choices", "expected"),
    [
        (
            "Roads|p,q,x,y,km|1,2,a,b,1.5|2,3,b,c,2",
            {"source": "X", "target": "y", "weight": "km"},
            ABC,
        ),
        ("1.5 a b|2 b c", {"source": "2", "target": "3", "weight": "1"}, ABC),
        ("x,a,b|y,b,c", {"source": 2, "target": 3}, PATH),
        ("source,target,via|x,b,a|y,c,b", {"source": "via"}, PATH),
        ("a:b:1.5|b:c:2", {"delimiter": ":"}, ABC),
        ("a,1\tb 2", {"delimiter": "tab"}, "a,1-b 2:1"),
        ("a b|b c", {"format": "adjlist"}, PATH),
        ("a pp b c|d", {"format": "sif"}, "a-b:1 a-c:1 d"),
        ("0 5|7 0", {"format": "matrix"}, "0-1:5"),
    ],
)
def test_flags_settle_the_reading(load, text, choices, expected):
    graph = load(text, **choices)
    assert (spelled(graph), warnings_of(graph)) == (expected, [])


@pytest.mark.parametrize(
    ("text", "choices", "complaint"),
    [
        ("u,v|a,b", {"source": "w"}, "unknown source column 'w'"),
        ("a b 1", {"target": "7"}, "from 1 to 3"),
        ("u,v|a,b", {"source": "u", "target": "u"}, "two different columns"),
        ("a b", {"delimiter": "::"}, "one character"),
        ("p edge 2 0", {"source": "1"}, "no columns"),
        ("New York La Paz 5|La Paz San Juan 3", {}, "labels seem to hold spaces"),
        ("New York Oslo|Oslo Bern", {}, "line 2: the weight is missing"),
        ("New York Oslo {}", {}, "may not hold the separator"),
        ("Gate 1,Gate 2,5|Gate 2,Gate 3,x|Gate 1,Gate 3,7", {}, "line 2: the weight 'x'"),
        (",a,b,c|a,0,5,9|b,?,0,7|c,9,7,0", {}, r"line 3: the weight '\?'"),
        (",a,b,c|b,5,0,7|a,0,5,9|c,9,7,0", {}, "labelled 'b', but its column 'a'"),
        ("0 5 9 1 1|5 0 7 1 1|9 7 0 1 1", {}, "cut short"),
        (TSPLIB.format("EDGE_LIST", "TYPE: HCP", "1 2"), {}, "does not end with -1"),
        ("SECTION Graph|Nodes 1|END|SECTION Graph|Nodes 2|END", {}, "line 4: .* second graph"),
        ('{"edges": [], "hyperedges": [[1, 2, 3]]}', {}, "hyperedges"),
        ("// made by hand|strict graph G|{|a -- b|}", {}, "Graphviz DOT.*gv2gml"),
        ("DQc|", {}, "graph6.*read_graph6"),
        (":Fa@x^|", {}, "sparse6.*read_sparse6"),
    ],
)
def test_refusals(load, text, choices, complaint):
    with pytest.raises(InputError, match=f"g.txt.*{complaint}"):
        load(text, **choices)


def test_source_alone_still_names_the_graph(write):
    assert load_graph(source=write("g", "a b 1\n")).m == 1
    assert load_graph(source="path:n=3").m == 2
    with pytest.raises(InputError, match="only to a file"):
        load_graph("path:n=3", source="from")


def test_the_first_edges_are_shown_as_read_and_a_warning_starts_its_line(clique, write):
    outcome = clique("graph", write("g", "y,x\nb,a\nb,\x1bc\n"))
    shown = [line[15:] for line in outcome.out.splitlines()[5:]]
    assert shown == ["'y' – 'x' (1)", "'b' – 'a' (1)", r"'b' – '\x1bc' (1)"]
    assert "\nwarning: g: the table has another reading" in outcome.err
