"""Building blocks for protocols. They use the public `Node` and nothing behind it."""
