"""Reads an SVG figure."""

import re
from xml.etree import ElementTree

import numpy as np

SVG = "{http://www.w3.org/2000/svg}"


class Drawing:
    def __init__(self, path):
        self.root = ElementTree.parse(path).getroot()
        self.texts = [text.text for text in self.root.iter(f"{SVG}text")]
        self.groups = {group.get("id"): group for group in self.root.iter(f"{SVG}g")}

    def text(self, name):
        return self.groups[name].find(f"{SVG}text").text

    def points(self, name):
        """The centres of a group's markers."""
        marks = self.groups[name].iter(f"{SVG}use")
        centres = [(float(mark.get("x")), float(mark.get("y"))) for mark in marks]
        return np.array(centres or [(p.min(0) + p.max(0)) / 2 for p in self.paths(name)])

    def paths(self, name):
        paths = self.groups[name].findall(f"{SVG}path") if name in self.groups else []
        return [np.array(re.findall(r"([-\d.]+) ([-\d.]+)", p.get("d")), float) for p in paths]

    def nearest(self, point, panel):
        return int(np.hypot(*(self.points(f"{panel}-nodes") - point).T).argmin())

    def ends(self, name, panel):
        """The nodes that each line of a group joins."""
        return {(self.nearest(p[0], panel), self.nearest(p[-1], panel)) for p in self.paths(name)}

    def fills(self, name):
        """The colours of a group's markers."""
        group = self.groups[name]
        marks = list(group.iter(f"{SVG}use")) or group.findall(f"{SVG}path")
        return [re.search(r"fill: (#\w+)", mark.get("style"))[1] for mark in marks]
