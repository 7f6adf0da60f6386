"""Nowicki's deterministic algorithm for the MST in constant rounds."""
