"""Archives and GEXF."""

import bz2
import lzma
import zipfile

import pytest

from clique_actors import InputError, files
from tests.graphs.spelling import spelled, warnings_of
from tests.graphs.writers import zipped

GEXF = (
    '<gexf><graph><attributes class="edge"><attribute id="0" title="km"><default>4</default>'
    '</attribute></attributes><nodes><node id="0" label="a"/><node id="1" label="b"/>'
    '<node id="2" label="c"/></nodes><edges><edge source="1" target="2"/>'
    '<edge source="0" target="1" weight="0.10000000000000000001">'
    '<attvalues><attvalue for="0" value="3"/></attvalues></edge></edges></graph></gexf>'
)


each_packing = pytest.mark.parametrize(
    "pack",
    [bz2.compress, lambda data: lzma.compress(data, preset=0), lambda data: zipped({"g": data})],
    ids=["bz2", "xz", "zip"],
)


@each_packing
def test_a_packed_file_is_read_whole_or_not_at_all(load, pack):
    content = pack(b"a b 0.1\nb c 2\n")
    assert spelled(load(content)) == "a-b:0.1 b-c:2"
    with pytest.raises(InputError, match=r"g\.txt: .* damaged or cut short"):
        load(content[:-9])


@each_packing
def test_the_limit_on_unpacking_holds(load, monkeypatch, pack):
    monkeypatch.setattr(files, "_ALWAYS_UNPACKED", 2**10)
    with pytest.raises(InputError, match="unpacks to more than 100 times"):
        load(pack(b"a b 1\n" * 2**16))


def test_the_name_inside_an_archive_counts_and_its_readme_does_not(load):
    files = {"data/g.sif": "a binds b c\n", "README.txt": "Hello", "__MACOSX/._g.sif": "\0"}
    assert spelled(load(zipped(files))) == "a-b:1 a-c:1"


@pytest.mark.parametrize("name", ["./g.csv", "../g.csv", "./data/g.csv", ".\\g.csv"])
def test_a_relative_path_in_an_archive_is_no_hidden_file(load, name):
    assert spelled(load(zipped({name: "a b 1", "./.DS_Store": "\0"}))) == "a-b:1"


@pytest.mark.parametrize(
    ("nodes", "expected", "warning"),
    [
        ("Id\na\nSan José\nb\n", "a-b:5 San José", None),
        ('"No","Label"\n1,"c"\n2,"a"\n3,"b"\n', "a-b:5 c", None),
        ("# name, size\nc,1\na,2\nb,3\n", "a-b:5 c", None),
        ("a\nb\nc\n", "a-b:5 c", None),
        ("Town\na\nb\nc\n", "a-b:5 c", "read 'Town' in the file 'my-nodes.csv' as a title"),
        ("Id\na\nc\n", "a-b:5", "none of its columns lists all ends"),
        ("\0", "a-b:5", "skipped the file 'my-nodes.csv'"),
    ],
)
def test_an_archive_may_hold_edges_and_nodes(load, nodes, expected, warning):
    graph = load(zipped({"my-nodes.csv": nodes, "my-edges.csv": "from,to,km\na,b,5\n"}))
    assert spelled(graph) == expected
    assert [warning in said for said in warnings_of(graph)] == ([True] if warning else [])


def test_an_archives_other_files_are_named(load):
    graph = load(zipped({"edges.csv": "a b 5", "more.csv": "b c 7"}))
    assert warnings_of(graph) == ["warning: skipped the archive's other files: 'more.csv'"]


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: zipped({"a": "a b", "b": "b c"}), "holds 2 files"),
        (lambda: zipped({"g": "a b"}, zipfile.ZIP_BZIP2), "rare way"),
        (lambda: zipped({"g.bz2": bz2.compress(b"a b")}), "packed twice"),
        (lambda: zipped({"a.edges": "a b", "b.edges": "b c"}), "holds 2 files"),
    ],
)
def test_refusals(load, make, complaint):
    with pytest.raises(InputError, match=f"g.txt.*{complaint}"):
        load(make())


@pytest.mark.parametrize(("own", "expected"), [("1.0", "a-b:3 b-c:1"), ("2", "a-b:2 b-c:1")])
def test_a_gexf_edge_with_two_weights(load, own, expected):
    text = GEXF.replace('"km"><default>4</default>', '"Weight">')
    graph = load(text.replace("0.10000000000000000001", own))
    assert spelled(graph) == expected
    assert "the attribute Weight differs" in warnings_of(graph)[0]


def test_gexf_keeps_every_digit_and_knows_its_attributes(load):
    assert spelled(load(GEXF)) == "a-b:0.10000000000000000001 b-c:1"
    assert spelled(load(GEXF, weight="km")) == "a-b:3 b-c:4"
