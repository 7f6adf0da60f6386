import io
import zipfile

import openpyxl
import pytest
from openpyxl.worksheet.table import Table

from clique_actors import InputError
from tests.graphs.spelling import spelled, warnings_of
from tests.graphs.writers import zipped

EDGES = [["from", "to", "weight"], ["a", "b", 0.1], ["b", 7, 2**53]]
READ = "7-b:9007199254740992 a-b:0.1"
OTHER = [["from", "to"], ["x", "y"]]
COVER = [["Our roads"], ["Drawn up in", "May"]]


def book(change=None, hidden=(), **sheets):
    """`change` is given the last sheet."""
    made, content = openpyxl.Workbook(), io.BytesIO()
    made.remove(made.active)
    for title, rows in sheets.items():
        sheet = made.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    if change:
        change(sheet)
    made.save(content)
    return content.getvalue()


def with_xml(change, rows=EDGES):
    archive = zipfile.ZipFile(io.BytesIO(book(Roads=rows)))
    parts = {name: archive.read(name) for name in archive.namelist()}
    return zipped({name: change(p) if "sheet1" in name else p for name, p in parts.items()})


def with_results(rows, *results):
    """Saves a result for each formula, in a workbook that asks to be calculated when opened."""

    def change(xml):
        xml = xml.replace(b"<v></v>", b"<v/>").replace(b"<v />", b"<v/>")
        for result in results:
            xml = xml.replace(b"<v/>", b"<v>%d</v>" % result, 1)
        return xml

    return with_xml(change, rows)


def merging(*ranges):
    return lambda sheet: [sheet.merge_cells(cells) for cells in ranges]


def with_total(sheet):
    sheet.append(["Ergebnis", "=SUBTOTAL(103,[to])", "=SUBTOTAL(109,[weight])"])
    sheet.add_table(Table(displayName="Roads", ref="A1:C4", totalsRowCount=1))


def beside(*cells):
    return [[*row, cell] for row, cell in zip(EDGES, cells, strict=True)]


@pytest.mark.parametrize(
    "make",
    [
        lambda: book(Roads=EDGES, Empty=[]),
        lambda: book(Old=EDGES[:2], Edges=EDGES),
        lambda: book(Roads=[[], [None, "Roads of the north"], *([None, *row] for row in EDGES)]),
        lambda: book(Notes=COVER, Roads=[[]] * 60 + EDGES),
        lambda: book(Roads=EDGES, Lists=[["red", "green"]], hidden=["Lists"]),
        lambda: book(Roads=EDGES, Notes=[["=1+1"]]),
        lambda: book(merging("A1:C2"), Roads=[["Roads"], [], *EDGES]),
        lambda: book(merging("A1:A2", "B1:B2", "C1:C2"), Roads=[EDGES[0], [], *EDGES[1:]]),
        lambda: book(merging("A2:A3"), Roads=[EDGES[0], ["b", "a", 0.1], [None, 7, 2**53]]),
        lambda: book(with_total, Roads=EDGES),
        lambda: book(Roads=[*EDGES, [], ["Total", None, 5]]),
        lambda: book(Roads=beside("remark", "#N/A", "paved")),
        lambda: with_results(beside("twice", "=C2*2", "=C3*2"), 0, 0),
    ],
)
def test_what_surrounds_the_edges_changes_nothing(load, make):
    graph = load(make())
    assert (spelled(graph), warnings_of(graph)) == (READ, [])


@pytest.mark.parametrize(
    ("make", "warning"),
    [
        (lambda: book(Roads=EDGES[1:], Edges=OTHER, hidden=["Edges"]), "the hidden sheet 'Edges'"),
        (lambda: book(Cover=COVER, Roads=EDGES, hidden=["Roads"]), "'Roads' is hidden"),
        (lambda: book(Towns=[["Name"], ["a"], ["z"]], Roads=EDGES), "name it Nodes"),
        (lambda: book(Nodes=[["id", "label"], [1, "a"]], Roads=EDGES), "lists all ends"),
        (lambda: book(Nodes=[["id"], ["a"], ["b"], [7], ["#REF!"]], Roads=EDGES), "A5 holds"),
        (lambda: book(lambda s: s.row_dimensions.group(2, 3, hidden=True), S=EDGES), "2 hidden"),
    ],
)
def test_doubts_are_named(load, make, warning):
    graph = load(make())
    assert spelled(graph) == READ
    assert warning in "".join(warnings_of(graph))


@pytest.mark.parametrize("edges", [EDGES, EDGES[1:]])
def test_a_sheet_of_nodes_adds_those_without_edges(load, edges):
    nodes = [["Our towns"], ["Size", "Name"], [1, "z"], [2, "a"], [3, 7], [4, "b"]]
    graph = load(book(Vertices=nodes, Roads=edges))
    assert (spelled(graph), warnings_of(graph)) == (READ + " z", [])


def test_a_formula_may_have_been_calculated_as_zero(load):
    rows = [EDGES[0], ["a", "b", "=1-1"], ["b", "c", "=1+1"]]
    assert spelled(load(with_results(rows, 0, 2))) == "a-b:0 b-c:2"


def test_a_long_id_keeps_its_digits(load):
    content = with_xml(lambda xml: xml.replace(b"<v>7</v>", b"<v>1234567890123456789</v>"))
    assert "1234567890123456789" in load(content).labels


MATRIX = [[None, "a", "b", "c"], ["a", 0, "=1+1", 3], ["b", "=1+1", 0, 4], ["c", 3, 4, 0]]


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: book(May=EDGES, June=EDGES), "'May', 'June' could be the graph"),
        (lambda: book(Roads=[*EDGES, [], ["c", "d", "far"]]), "line 5: the weight 'far'"),
        (lambda: book(Roads=[*EDGES, ["c", "d", "=1+1"]]), "C4: the formula has no saved value"),
        (lambda: with_results([*EDGES, ["c", "d", "=1+1"]], 0), "C4 .* never calculated"),
        (lambda: with_results([*EDGES, ["c", "=A2", 1]], 0), "B4 .* never calculated"),
        (lambda: with_results(MATRIX, 0, 0), "C2 .* never calculated"),
        (lambda: book(Roads=[[None, *r] for r in [*EDGES, ["#REF!", "d", 1]]]), "B4 .* '#REF!'"),
        (lambda: with_xml(lambda xml: xml[:-40]), "workbook is damaged"),
        (lambda: with_xml(lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml), "entity"),
        (lambda: with_xml(lambda xml: xml + b" " * 2**25), "unpacks to more than 100 times"),
    ],
)
def test_refusals(load, make, complaint):
    with pytest.raises(InputError, match=f"g.txt.*{complaint}"):
        load(make())


def test_a_merged_range_as_large_as_the_sheet_costs_nothing(load):
    merged = b'</sheetData><mergeCells><mergeCell ref="E1:XFD1048576"/></mergeCells>'
    assert spelled(load(with_xml(lambda xml: xml.replace(b"</sheetData>", merged)))) == READ


@pytest.mark.parametrize(
    "limit",
    ["workbook._MAX_BYTES", "sheet._MAX_ROWS", "sheet._MAX_CHARACTERS", "sheet.MAX_COLUMNS"],
)
def test_the_limits_hold(load, monkeypatch, limit):
    monkeypatch.setattr(f"clique_actors.graphs._readers.{limit}", 2)
    with pytest.raises(InputError, match="past the limit of"):
        load(book(Roads=EDGES))
