import gzip
import json

import pytest

from tests.support import REAL_GRAPHS, real_graph


def summary(clique, path, *flags):
    return tuple(clique("graph", path, "--json", *flags).json.values())


@pytest.mark.parametrize(
    "content",
    [
        "a b 1.5\nb c 2\na c 9\n",
        "a\tb\t1.5\r\nb\tc\t2\r\na\tc\t9",
        "# about\n% it\n\n  a,b,1.5\nb, c, 2\na,c,9\n,,\n",
        "\ufeffSource,Target,Weight\na,b,1.5\nb,c,2\na,c,9\n",
        "id;Weight;To;From\n0;1.5;a;b\n1;2;b;c\n2;9;a;c\n",
        "city other km\na b 1.5\nb c 2\na c 9\n",
        "3 3\n1 2 1.5\n2 3 2\n1 3 9\n",
        "3\n3\n0 1 1.5\n1 2 2\n0 2 9\n",
        "3\n0,1,1.5\n1,2,2\n0,2,9\n",
        "1 2\t1.5\n2 3\t2\n1 3\t9\n",
        "New York\tb\t1.5\nb\tc\t2\nNew York\tc\t9\n",
        '"a, x" b 1.5\nb c 2 # short\n"a, x" c 9\n',
        "x#1 y 1.5\nx#2 y 2\ny x#1 7\nx#1 x#2 9\ny y 0\n",
        "é b 1.5\nb c 2\né c 9\n".encode("cp1252"),
        "é b 1.5\nb c 2\né c 9\n".encode("utf-16"),
        gzip.compress(b"a b 1.5\nb c 2\na c 9\n", mtime=0),
    ],
)
def test_forms_of_one_edge_list(clique, write, content):
    assert summary(clique, write("graph.txt", content)) == (3, 3, 1, "3.5")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("5 1\n1 2 7\n", (5, 1, 4, "7")),
        ("3 2\n1 2\n2 3\n", (3, 2, 1, "2")),
        ("1 2\n2 3\n3 4\n", (4, 3, 1, "3")),
        ("a b\nb c\n", (3, 2, 1, "2")),
        ("source,target\na,b\n", (2, 1, 1, "1")),
        ("u v\nv w\n", (3, 2, 1, "2")),
        ("4\n0\n", (4, 0, 4, "0")),
        ("a b 0\na c 4\nb c 4\n", (3, 3, 1, "4")),
    ],
)
def test_counts_headers_and_edges_are_told_apart(clique, write, content, expected):
    assert summary(clique, write("graph.txt", content)) == expected


def test_a_doubtful_weight_column_must_be_named(clique, write):
    path = write("roads.csv", "from,to,km,minutes\na,b,3,7\n")
    assert "'km', 'minutes'" in clique("graph", path).err
    assert summary(clique, path, "--weight", "minutes") == (2, 1, 1, "7")


TSPLIB = "NAME: t\nTYPE: TSP\nDIMENSION: {}\nEDGE_WEIGHT_TYPE: {}\n{}\nEOF\n"


def matrix(layout, entries, n=4):
    return TSPLIB.format(
        n, "EXPLICIT", f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{entries}"
    )


@pytest.mark.parametrize(
    ("layout", "entries"),
    [
        ("FULL_MATRIX", "0 1 2 4\n1 0 3 9\n2 3 0 8\n4 9 8 0"),
        ("UPPER_ROW", "1 2 4 3 9 8"),
        ("LOWER_COL", "1 2 4 3 9 8"),
        ("LOWER_ROW", "1 2 3 4 9 8"),
        ("UPPER_COL", "1 2 3 4 9 8"),
        ("UPPER_DIAG_ROW", "0 1 2 4 0 3 9 0 8 0"),
        ("LOWER_DIAG_COL", "0 1 2 4 0 3 9 0 8 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2\n3 0 4 9 8 0"),
        ("UPPER_DIAG_COL", "0 1 0 2\n3 0 4 9 8 0"),
    ],
)
def test_tsplib_layouts(clique, write, layout, entries):
    assert summary(clique, write("t.tsp", matrix(layout, entries))) == (4, 6, 1, "7")


@pytest.mark.parametrize(
    ("kind", "point", "distance"),
    [
        ("EUC_2D", "1.5 2", "3"),
        ("CEIL_2D", "1 1", "2"),
        ("MAN_2D", "3 4", "7"),
        ("MAX_3D", "3 4 -6", "6"),
        ("EUC_3D", "2 3 6", "7"),
        ("ATT", "30 40", "16"),
        ("GEO", "0 1.30", "167"),
    ],
)
def test_tsplib_distances(clique, write, kind, point, distance):
    origin = " 0" * len(point.split())
    path = write("t.tsp", TSPLIB.format(2, kind, f"NODE_COORD_SECTION\n1{origin}\n2 {point}"))
    assert summary(clique, path) == (2, 1, 1, distance)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "holds no edges"),
        ("a b 2\nb c nan\n", "line 2: the weight 'nan'"),
        ("a b inf\nb c 1\n", "line 1: the weight 'inf'"),
        ("a,b,2\nb,c,\n", "line 2: the weight is empty"),
        ("a b 2\n\nb c\n", "line 3: the weight is missing"),
        ("a b 2\nb\n", "line 2: an edge needs two ends"),
        ('a,"b,2\n', "line 1: the quotes"),
        ("3 5\n1 2 1\n2 3 1\n", "line 1: the file is cut short"),
        ("2 2\n1 2 1\n2 3 1\n", "declares 2 nodes, but names 3"),
        ("1000000000000 1\n1 2 1\n", "past the limit"),
        (b"\x00\x01\x02", "not a text file"),
        (gzip.compress(b"a b 1\n" * 99, mtime=0)[:-9], "cut short"),
        (matrix("UPPER_ROW", "1 2"), "line 7: the file is cut short"),
        (matrix("UPPER_ROW", "1 2 3\n4 x 6"), "line 8: the weight 'x'"),
        (TSPLIB.format(2, "XRAY1", ""), "line 4: unknown EDGE_WEIGHT_TYPE"),
        (TSPLIB.format(2, "EUC_2D", "NODE_COORD_SECTION\n1 0 0\n2 x 0"), "line 7: expected"),
    ],
)
def test_bad_files_are_refused_with_the_place_and_the_cause(clique, write, content, complaint):
    outcome = clique("graph", write("bad.txt", content))
    assert (outcome.status, outcome.out) == (2, "")
    assert "bad.txt" in outcome.err
    assert complaint in outcome.err


def test_real_files(clique):
    real_graph("algs4/tinyEWG.txt")
    answers = json.loads((REAL_GRAPHS / "answers.json").read_text())
    found = {answer["file"]: summary(clique, REAL_GRAPHS / answer["file"]) for answer in answers}
    assert found == {a["file"]: (a["n"], a["m"], a["components"], a["weight"]) for a in answers}
