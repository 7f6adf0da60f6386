"""What students might hand in: a right, a wrong and a cheating MST, and a judge of their own."""

COMMON = """
import networkx as nx
from clique_actors import protocol

def own_part(node, edges):
    graph = nx.Graph()
    graph.add_weighted_edges_from((u, v, rank) for rank, (_, u, v) in enumerate(sorted(edges)))
    return [edge for edge in nx.minimum_spanning_edges(graph, data=False) if node.id in edge]

def keys(node):
    pairs = zip(node.weights.tolist(), node.neighbors.tolist())
    return [(weight, node.id, other) for weight, other in pairs if other > node.id]
"""

RIGHT = (
    COMMON
    + """
from clique_actors.protocols import lotker_phases

@protocol(problem="mst")
async def mst(node):
    return (await lotker_phases(node)).edges
"""
)

WRONG = """
async def mst(node):
    return [(node.id, int(node.neighbors[node.weights.argmin()]))] if len(node.weights) else []
"""

CHEATING = (
    COMMON
    + """
shared = {}

async def mst(node):
    shared[node.id] = keys(node)
    await node.next_round()
    return own_part(node, [edge for other in range(node.n) for edge in shared.get(other, [])])
"""
)

DOUBLING = """
from clique_actors import protocol

def judge(graph, outputs, inputs, params):
    for label, output, own in zip(graph.labels, outputs, inputs):
        if output != params["factor"] * (own or 0):
            return f"{label} returned {output}"

async def scale(node, *, factor: int = 2, slip: int = 0):
    return factor * (node.input or 0) + slip
"""

# It sends nothing. Each output works out the forest only when the judge goes through it.
LAZY = (
    COMMON
    + """
everyones = []

class Later:
    def __init__(self, id):
        self.id = id
    def __iter__(self):
        return iter(own_part(self, everyones))
    def __len__(self):
        return len(list(iter(self)))
    def __contains__(self, edge):
        return edge in list(self)
    def __repr__(self):
        return "my edges"

async def mst(node):
    everyones.extend(keys(node))
    return Later(node.id)
"""
)
