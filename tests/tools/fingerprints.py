"""Pins what each shipped protocol sends. After raising a revision, pin it again with:

python -m tests.tools.fingerprints
"""

import hashlib
import json
import tempfile
from pathlib import Path

from clique_actors import run
from clique_actors.protocols import CATALOGUE
from clique_actors.runs import find_protocol
from tests.support import ROOT, records

PINS = ROOT / "tests/protocols/fingerprints.json"
GRAPHS = ("hierarchy:n=24", "necklace:n=35")


def fingerprint(name):
    """The revision, and a digest of the messages and outputs on each graph in each model."""
    entry, digest = find_protocol(name), hashlib.sha256()
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "t.jsonl")
        for model in entry.declared.models:
            for graph in GRAPHS:
                run(name, graph, model=model, trace=trace, trace_level="rounds")
                kept = [line for line in records(trace) if line["type"] in ("round", "return")]
                digest.update(json.dumps(kept).encode())
    return {"revision": entry.declared.revision, "digest": digest.hexdigest()[:16]}


def pinned():
    return json.loads(PINS.read_text()) if PINS.exists() else {}


def complaint(name, old, new):
    if old and old["digest"] != new["digest"] and new["revision"] <= old["revision"]:
        return f"the messages of {name} have changed, so raise its revision past {old['revision']}"
    return None


if __name__ == "__main__":
    before, pins = pinned(), {name: fingerprint(name) for name in CATALOGUE}
    said = (complaint(name, before.get(name), pin) for name, pin in pins.items())
    if complaints := list(filter(None, said)):
        raise SystemExit("\n".join(complaints))
    PINS.write_text(json.dumps(pins, indent=1) + "\n")
