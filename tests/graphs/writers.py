"""Writes a graph in each format. Its nodes are 1 to n, and its edges `(u, v, weight)`."""

import io
import json
import zipfile


def _rows(edges, pattern):
    return "".join(pattern.format(u=u, v=v, w=w) + "\n" for u, v, w in edges)


def _nodes(n, pattern):
    return "".join(pattern.format(node) + "\n" for node in range(1, n + 1))


def _both_ways(edges):
    return {pair: w for u, v, w in edges for pair in ((u, v), (v, u))}


def counted(n, edges):
    return f"{n} {len(edges)}\n" + _rows(edges, "{u} {v} {w}")


def konect(n, edges):
    return f"% sym weighted\n% {len(edges)} {n} {n}\n" + _rows(edges, "{u} {v} {w} 1262304000")


def spreadsheet(n, edges):
    # A table can name a node without edges only in a self-loop.
    rows = _rows([*edges, *((i, i, 0) for i in range(1, n + 1))], '{w};"{v}";x;{u}')
    return "Roads;;;\n;;;\nWEIGHT;To;Note;From\n" + rows.replace(".", ",")


def matrix(n, edges):
    weights, nodes = _both_ways(edges), range(1, n + 1)
    rows = [[u, *(weights.get((u, v), "-") for v in nodes)] for u in nodes]
    return "".join(",".join(map(str, row)) + "\n" for row in [["", *nodes], *rows])


def dimacs(n, edges):
    return f"c a graph\np sp {n} {len(edges)}\n" + _rows(edges, "a {u} {v} {w}")


def matrix_market(n, edges):
    banner = "%%MatrixMarket matrix coordinate real symmetric"
    return f"{banner}\n{n} {n} {len(edges)}\n" + _rows(edges, "{v} {u} {w}")


def metis(n, edges):
    pairs = _both_ways(edges).items()
    lines = (" ".join(f"{v} {w}" for (u, v), w in pairs if u == i) for i in range(1, n + 1))
    return f"{n} {len(edges)} 001\n" + "".join(line + "\n" for line in lines)


def steinlib(n, edges):
    head = f"33D32945 STP File\nSECTION Graph\nNodes {n}\nEdges {len(edges)}\n"
    return head + _rows(edges, "E {u} {v} {w}") + "END\nSECTION Terminals\nT 1\nEND\nEOF\n"


def pajek(n, edges):
    vertices = _nodes(n, '{0} "{0}" 0.5 0.5')
    return f"*Vertices {n}\n{vertices}*Edges\n" + _rows(edges, "{u} {v} {w} c Blue")


def graphml(n, edges):
    key = '<key id="d0" for="edge" attr.name="weight"/>'
    body = _nodes(n, '<node id="{}"/>')
    body += _rows(edges, '<edge source="{u}" target="{v}"><data key="d0">{w}</data></edge>')
    return f"<graphml>{key}<graph>\n{body}</graph></graphml>\n"


def gexf(n, edges):
    nodes = _nodes(n, '<node id="n{0}" label="{0}"/>')
    links = _rows(edges, '<edge source="n{u}" target="n{v}" weight="{w}"/>')
    return f"<gexf><graph><nodes>\n{nodes}</nodes><edges>\n{links}</edges></graph></gexf>\n"


def gml(n, edges):
    body = _nodes(n, "node [ id {} ]") + _rows(edges, "edge [ source {u} target {v} value {w} ]")
    return f"graph [\n{body}]\n"


def node_link(n, edges):
    nodes = json.dumps([{"id": node} for node in range(1, n + 1)])
    links = _rows(edges, '{{"source": {u}, "target": {v}, "weight": {w}}},')[:-2]
    return f'{{"links": [{links}], "nodes": {nodes}}}'


def tsplib(n, edges):
    """Only for complete graphs."""
    head = f"DIMENSION: {n}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    return f"{head}EDGE_WEIGHT_SECTION\n" + _rows(sorted(edges), "{w}") + "EOF\n"


def zipped(files, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


WRITERS = [
    *(counted, konect, spreadsheet, matrix, dimacs, matrix_market, metis),
    *(steinlib, pajek, graphml, gexf, gml, node_link, tsplib),
]
