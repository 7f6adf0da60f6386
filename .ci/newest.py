"""Prints the path of the newest Python that is on PATH, or that pyenv has installed."""

import os
import re
import subprocess
import sys
from pathlib import Path


def version_of(python: Path) -> tuple[int, ...]:
    """Empty for one of pyenv's shims that stands for no active version."""
    said = subprocess.run([python, "--version"], capture_output=True, text=True).stdout
    return tuple(map(int, re.findall(r"\d+", said)[:3]))


pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
found = (own for folder in folders for own in folder.glob("python3.*") if own.suffix[1:].isdigit())
print(max([Path(sys.executable), *found], key=version_of))
