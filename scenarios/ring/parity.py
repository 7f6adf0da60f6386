async def colour(node):
    """A wrong answer that works only if the ids go round the ring in order."""
    return 2 if node.id == node.n - 1 and node.n % 2 else node.id % 2
