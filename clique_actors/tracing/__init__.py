"""Traces: their records, writing and reading them, and the audit."""
