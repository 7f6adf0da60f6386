"""The replay page of a trace, and its spans and counters for Perfetto."""
