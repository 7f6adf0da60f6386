async def colour(node):
    """Three colours for an oriented ring, on which `node.input` is the successor's id."""
    own, colours = node.id, node.n
    with node.span("shrink"):
        while colours > 6:
            node.send(node.input, own)
            ((_, (predecessors,)),) = await node.next_round()
            differing = own ^ predecessors
            place = (differing & -differing).bit_length() - 1  # of the lowest bit that differs
            own = 2 * place + (own >> place & 1)
            colours = 2 * (colours - 1).bit_length()
    with node.span("remove"):
        for removed in (5, 4, 3):
            node.broadcast(own)
            inbox = await node.next_round()
            if own == removed:
                own = min({0, 1, 2} - {words[0] for _, words in inbox})
    return own
