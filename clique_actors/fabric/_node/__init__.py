"""One node: the face that a protocol sees, the state behind it, and how it sends and waits."""
