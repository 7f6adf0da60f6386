def successors(graph, rng):
    """Each node's input is the id of the next node on the ring."""
    # The family `cycle` labels its nodes 0, 1, 2, … around the ring, whatever their ids are.
    id_at = {int(label): node for node, label in enumerate(graph.labels)}
    return [id_at[(int(label) + 1) % graph.n] for label in graph.labels]
