"""Pemmaraju and Sardeshmukh: minimum spanning trees in few rounds, with o(m) messages."""
