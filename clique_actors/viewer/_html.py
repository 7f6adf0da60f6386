"""Joins the page's source files and a run's content into one file."""

import base64
import hashlib
import re
from importlib.resources import files
from typing import Any

from clique_actors.viewer._budget import script_json

_STYLESHEET = re.compile(r'<link rel="stylesheet" href="([\w-]+\.css)">')
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w-]+\.js)";\n', re.M)


def page_html(content: dict[str, Any]) -> str:
    page, script = _source("page.html"), _bundle("main.js", set())
    styles = {link[0]: _source(link[1]) for link in _STYLESHEET.finditer(page)}
    policy = (
        f"default-src 'none'; script-src {_allow(script)}; "
        f"style-src {' '.join(map(_allow, styles.values()))}; base-uri 'none'; form-action 'none'"
    )
    page = _STYLESHEET.sub(lambda link: f"<style>{styles[link[0]]}</style>", page)
    data = f'<script type="application/json" id="content">{script_json(content)}</script>'
    # The data goes in last, so that nothing is replaced within users' text.
    return page.replace("default-src 'none'", policy).replace(
        '<script type="module" src="main.js"></script>',
        f'{data}\n<script type="module">{script}</script>',
    )


def _source(name: str) -> str:
    return (files("clique_actors.viewer") / "page" / name).read_text("utf-8")


def _bundle(name: str, included: set[str]) -> str:
    """A module after those that it imports. All share one scope, so their names must differ."""
    if name in included:
        return ""
    included.add(name)
    code = _source(name)
    imported = [_bundle(module, included) for module in _IMPORT.findall(code)]
    return "".join([*imported, re.sub(r"^export ", "", _IMPORT.sub("", code), flags=re.M)])


def _allow(inline: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(inline.encode()).digest()).decode()}'"
