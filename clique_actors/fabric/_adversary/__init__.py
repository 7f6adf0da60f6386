"""The faults that a user injects: message loss, crashes and partitions."""
