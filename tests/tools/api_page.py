"""Writes the signatures on docs/api.md again from the source: python -m tests.tools.api_page"""

import ast
import inspect
import re
from functools import cache
from importlib import import_module
from pathlib import Path

from tests.support import ROOT

PAGE = ROOT / "docs" / "api.md"
BLOCK = re.compile(r"^(<!-- (signatures|parts) of (\S+) -->\n```py\n).*?^```$", re.M | re.S)
WIDTH = 100
PACKAGES = [
    "clique_actors",
    "clique_actors.primitives",
    "clique_actors.arrays",
    "clique_actors.primitives.clique",
    "clique_actors.primitives.ncc",
    "clique_actors.sketches",
    "clique_actors.protocols",
    "clique_actors.testing",
]
# Users are given instances of these classes, so the constructors are not public.
GIVEN = {"Channel", "Inbox", "Route", "TraceTables"}
# The second tier: the names that serve the shipped protocols. None stands for a whole package.
PARTS = {
    "clique_actors.primitives": """COORDINATOR Merged NOBODY Threshold collect_one exchange_copies
        forest_parents light_thresholds lightest_per_cluster merge_labels merge_safely""",
    "clique_actors.primitives.clique": """Connectivity Courier Instances Offsets Route Sorting
        contract far_labels forest_by_connectivity into_blocks is_light tell_ends tell_forest""",
    "clique_actors.primitives.ncc": """Census Choice Decomposition Deputies Known Notices Phase
        Recovered SharedSketch Structure Superstep boruvka bsp_superstep choose_root count_growing
        erew_step merge_components poll recover recover_and_count recover_edges simulate
        singleton_trees sum_sketches survey tell_ends""",
    "clique_actors.protocols": "Clusters Decomposition lotker_phases ncc_boruvka ncc_f_light",
    "clique_actors.sketches": None,
    "clique_actors.arrays": None,
}
SPECIAL_METHODS = {"__call__", "__len__", "__iter__", "__aiter__", "__getitem__"}


@cache
def statements(module_name):
    """Those of the module's stub, if it has one."""
    source = Path(import_module(module_name).__file__)
    stub = source.with_suffix(".pyi")
    return ast.parse((stub if stub.exists() else source).read_text("utf-8")).body


def defined_name(statement):
    match statement:
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return name
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            return statement.name
    return None


def definition(module_name, name):
    """The statement that defines a name, found by following the imports."""
    body = statements(module_name)
    # Of a function's overloads the last is taken, which covers them all.
    if found := [statement for statement in body if defined_name(statement) == name]:
        return found[-1]
    for statement in (inner for outer in body for inner in ast.walk(outer)):
        if isinstance(statement, ast.ImportFrom):
            for alias in statement.names:
                if (alias.asname or alias.name) == name:
                    return definition(statement.module, alias.name)
    return None


def as_written(expression):
    is_quoted = isinstance(expression, ast.Constant) and isinstance(expression.value, str)
    return expression.value if is_quoted else ast.unparse(expression)


def parameters(arguments):
    def shown(argument, default=None, stars=""):
        annotation = f": {as_written(argument.annotation)}" if argument.annotation else ""
        return stars + argument.arg + annotation + (f" = {ast.unparse(default)}" if default else "")

    positional = arguments.posonlyargs + arguments.args
    defaults = [None] * (len(positional) - len(arguments.defaults)) + arguments.defaults
    parts = list(map(shown, positional, defaults))
    if arguments.posonlyargs:
        parts.insert(len(arguments.posonlyargs), "/")
    if arguments.vararg:
        parts.append(shown(arguments.vararg, stars="*"))
    elif arguments.kwonlyargs:
        parts.append("*")
    parts += map(shown, arguments.kwonlyargs, arguments.kw_defaults)
    if arguments.kwarg:
        parts.append(shown(arguments.kwarg, stars="**"))
    return parts


def function_lines(function):
    decorators = {ast.unparse(decorator) for decorator in function.decorator_list}
    returned = as_written(function.returns)
    if decorators & {"property", "cached_property"}:
        return [f"{function.name}: {returned}  # property"]
    lines = [f"@{name}" for name in sorted(decorators & {"classmethod", "staticmethod"})]
    keyword = "async def" if isinstance(function, ast.AsyncFunctionDef) else "def"
    head, tail = f"{keyword} {function.name}(", f") -> {returned}"
    parts = parameters(function.args)
    if len(line := head + ", ".join(parts) + tail) <= WIDTH - 4:
        return [*lines, line]
    if len(line := ", ".join(parts)) <= WIDTH - 8:
        return [*lines, head, f"    {line}", tail]
    return [*lines, head, *(f"    {part}," for part in parts), tail]


def field_line(field):
    """A field with its default, but without the call by which attrs declares it."""
    options = {"default": field.value}
    if isinstance(field.value, ast.Call) and ast.unparse(field.value.func) == "attrs.field":
        options = {option.arg: option.value for option in field.value.keywords}
    line = f"{field.target.id}: {as_written(field.annotation)}"
    if default := options.get("default"):
        line += f" = {ast.unparse(default)}"
    return line + ("  # keyword only" if "kw_only" in options else "")


def is_public_member(cls, name):
    if name == "__init__":
        return cls.__name__ not in GIVEN
    return name in SPECIAL_METHODS or not name.startswith("_")


def class_lines(cls):
    """A class with its public members, which include those of bases that are not public."""
    public = {name for package in PACKAGES for name in import_module(package).__all__}
    ours = [base for base in cls.__mro__[1:] if base.__module__.startswith("clique_actors")]
    hidden = [base for base in ours if base.__name__ not in public]
    members = {}
    for part in [*reversed(hidden), cls]:
        for member in definition(part.__module__, part.__name__).body:
            if (name := defined_name(member)) and is_public_member(cls, name):
                is_field = isinstance(member, ast.AnnAssign)
                members[name] = [field_line(member)] if is_field else statement_lines(member)
    bases = map(ast.unparse, definition(cls.__module__, cls.__name__).bases)
    shown = ", ".join(base for base in bases if base not in {part.__name__ for part in hidden})
    head = f"class {cls.__name__}({shown})" if shown else f"class {cls.__name__}"
    body = [f"    {line}" for lines in members.values() for line in lines]
    return [head + ":", *body] if body else [head]


def statement_lines(statement):
    if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef):
        return function_lines(statement)
    return [ast.unparse(statement)]


def public_lines(package, name):
    value = getattr(import_module(package), name)
    if type(value).__module__ in ("typing", "types"):
        return statement_lines(definition(package, name))
    if inspect.isclass(value) and value.__name__ != name:  # a type of batch
        return [f"class {name}(Edges)  # with the columns {', '.join(value.field_names)}"]
    if inspect.isclass(value):
        return class_lines(value)
    if inspect.isroutine(value):
        return function_lines(definition(package, name))
    return [f"{name}: {type(value).__name__}"]


def names_in(tier, package):
    public, listed = import_module(package).__all__, PARTS.get(package, "")
    parts = public if listed is None else listed.split()
    assert set(parts) <= set(public)
    return [name for name in public if (name in parts) == (tier == "parts")]


def signatures(package, tier=None):
    """Of a package's names in one tier or both, with blank lines around the longer entries."""
    names = names_in(tier, package) if tier else import_module(package).__all__
    entries = ["\n".join(public_lines(package, name)) for name in names]
    text = "\n".join(f"\n{entry}\n" if "\n" in entry else entry for entry in entries)
    return text.replace("\n\n\n", "\n\n").strip()


def with_signatures(page):
    return BLOCK.sub(lambda block: f"{block[1]}{signatures(block[3], block[2])}\n```", page)


if __name__ == "__main__":
    PAGE.write_text(with_signatures(PAGE.read_text("utf-8")), "utf-8")
