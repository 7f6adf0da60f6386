"""Pemmaraju and Sardeshmukh: a minimum spanning tree in O(log log log n) rounds."""
