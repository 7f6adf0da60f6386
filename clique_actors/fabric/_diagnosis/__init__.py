"""Errors of a protocol: what went wrong, in which node, and at which of the user's lines."""
