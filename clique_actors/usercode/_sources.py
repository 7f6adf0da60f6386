"""A user's file and the modules beside it, which are called its siblings.

Each load gets siblings of its own, so that neither another folder's `helper.py` nor the state of
an earlier load is met. Only a sibling that the calling program has imported itself is shared.
"""

import ast
import builtins
import copy
import hashlib
import importlib.util
import os
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from clique_actors.authorship import Author, author_of
from clique_actors.errors import InputError, unknown
from clique_actors.files import read_text

_MAX_SOURCE_BYTES = 16 * 2**20


def is_library_file(file: object) -> bool:
    return not isinstance(file, str) or author_of(file) is not Author.USER


def users_modules() -> dict[str, ModuleType]:
    """Those that this process has imported, by name."""
    modules = ((name, own) for name, own in list(sys.modules.items()) if type(own) is ModuleType)
    return {name: own for name, own in modules if not is_library_file(vars(own).get("__file__"))}


def split_reference(source: str, what: str) -> tuple[Path, str] | None:
    """The two parts of `file.py:name`, or None for a plain name."""
    if source.endswith(".py"):
        raise InputError(f"{source}: name the {what} too, as in {source}:my_{what}")
    file, _, name = source.rpartition(":")
    return (Path(file), name) if file else None


class Sources:
    """One load of the file `main`, with the siblings that it imports.

    Without `hide_libraries`, a library wins over a sibling of the same name.
    """

    def __init__(self, main: Path, *, hide_libraries: bool = True) -> None:
        self.main = main
        self._hide_libraries = hide_libraries
        self._folder = main.resolve().parent
        self._root = "_clique_" + hashlib.sha256(os.fsencode(self._folder)).hexdigest()[:12]
        self._builtins = vars(builtins) | {"__import__": self._import}
        self._modules: dict[str, ModuleType] = {}
        self._found_by_importlib: list[Path] = []
        self._loading: list[Path] = []

    def for_file(self, path: Path) -> "Sources":
        """A file in the same folder joins this load, so that a class means the same in both."""
        if path.resolve().parent != self._folder:
            return Sources(path)
        joined = copy.copy(self)
        joined.main = path
        return joined

    def find(self, name: str, what: str, suits: Callable[[object], bool]) -> Any:
        """Run the file, and return what it defines under `name`."""
        module = self._run_main()
        if not hasattr(module, name):
            defined = [key for key, item in vars(module).items() if suits(item)]
            raise InputError(f"{self.main}: {unknown(what, name, defined)}")
        return getattr(module, name)

    def files(self) -> dict[str, Path]:
        """The file, then each sibling that it imports, even inside a function, by relative path."""
        main = self.main.resolve()
        found, waiting = {main: None}, [main, *self._found_by_importlib]
        while waiting:
            found[path := waiting.pop()] = None
            package = path.relative_to(self._folder).parts[:-1]
            for parts in _imports(read_text(path, _MAX_SOURCE_BYTES)[0], package):
                if self._is_sibling(parts[0]):
                    files = (self._file_of(parts[: k + 1]) for k in range(len(parts)))
                    waiting += [f for f in files if f and f.is_file() and f not in found]
        return {path.relative_to(self._folder).as_posix(): path for path in found}

    def digest(self, *, with_siblings: bool = True) -> str:
        main, *siblings = (
            (name, read_text(path, _MAX_SOURCE_BYTES)[0]) for name, path in self.files().items()
        )
        parts = [
            main[1],
            *(part for sibling in sorted(siblings) if with_siblings for part in sibling),
        ]
        return hashlib.sha256("\0".join(parts).encode(errors="surrogatepass")).hexdigest()[:12]

    def _run_main(self) -> ModuleType:
        if (name := self.main.stem.replace(".", "_")) in self._modules:
            return self._modules[name]
        if not self._modules:
            for earlier in [key for key in sys.modules if key.startswith(f"{self._root}.")]:
                del sys.modules[earlier]
        sys.modules.setdefault(self._root, ModuleType(self._root))
        before = set(sys.modules)
        for sibling, module in self._modules.items():
            sys.modules.setdefault(sibling, module)
        # This serves whatever bypasses the `import` statement.
        sys.path.insert(0 if self._hide_libraries else len(sys.path), str(self._folder))
        self._loading.append(self.main)
        try:
            return self._run(name, self.main)
        except SyntaxError as error:
            raise InputError(f"{error.filename}, line {error.lineno}: {error.msg}") from None
        except (InputError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            line = next((f.lineno for f in reversed(frames) if f.filename == str(self.main)), 1)
            raise InputError(
                f"{self.main}, line {line}: {type(error).__name__}: {error}"
            ) from error
        finally:
            self._loading.pop()
            sys.path.remove(str(self._folder))
            for name in set(sys.modules) - before:
                path = self._file_of(name.split("."))
                if sys.modules[name] is self._modules.get(name):
                    del sys.modules[name]
                elif path and getattr(sys.modules[name], "__file__", None) == str(path):
                    self._forget(name, path)

    def _forget(self, name: str, path: Path) -> None:
        if not is_library_file(str(path)):
            self._found_by_importlib.append(path)
            del sys.modules[name]

    def _run(self, name: str, path: Path) -> ModuleType:
        """Compiles the source each time, so that no stale bytecode is met."""
        module = self._modules[name] = ModuleType(f"{self._root}.{name}")
        sys.modules[module.__name__] = module  # where dataclasses and pickle look for it
        is_package = path.is_dir() or path.name == "__init__.py"
        module.__package__ = module.__name__ if is_package else module.__name__.rpartition(".")[0]
        module.__file__ = str(path)
        folders = [str(path if path.is_dir() else path.parent)] if is_package else None
        module.__spec__ = importlib.util.spec_from_file_location(
            module.__name__,
            path,
            loader=SourceFileLoader(module.__name__, str(path)),
            submodule_search_locations=folders,
        )
        if folders:
            module.__path__ = folders
        if path != self.main and self._loading:
            sys.modules.setdefault(name, module)  # for pickle and importlib, until the load ends
        vars(module)["__builtins__"] = self._builtins
        try:
            text = "" if path.is_dir() else read_text(path, _MAX_SOURCE_BYTES)[0]
            exec(compile(text, str(path), "exec", dont_inherit=True), vars(module))
        except BaseException:
            del self._modules[name]
            raise
        return module

    def _import(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        parts = name.split(".") if name else []
        if level and globals:
            home = globals["__package__"].split(".")[1:]
            parts = [*home[: len(home) - level + 1], *parts]
        elif not self._is_sibling(parts[0]) or self._is_the_callers(parts[0]):
            return builtins.__import__(name, globals, locals, fromlist or (), level)
        module = self._load(parts) if parts else ModuleType(self._root)
        for item in fromlist or ():
            if not hasattr(module, item) and self._file_of([*parts, item]):
                setattr(module, item, self._load([*parts, item]))
        return module if fromlist else self._load(parts[:1])

    def _load(self, parts: list[str]) -> ModuleType:
        name, parent = ".".join(parts), self._load(parts[:-1]) if len(parts) > 1 else None
        if name not in self._modules:
            if (path := self._file_of(parts)) is None:
                raise ModuleNotFoundError(f"No module named {name!r}", name=name)
            module = self._run(name, path)
            if parent:
                setattr(parent, parts[-1], module)
        return self._modules[name]

    def _file_of(self, parts: Sequence[str]) -> Path | None:
        stem = self._folder.joinpath(*parts)
        candidates = (stem / "__init__.py", stem.with_name(f"{stem.name}.py"))
        return next(filter(os.path.isfile, candidates), stem if os.path.isdir(stem) else None)

    def _is_the_callers(self, name: str) -> bool:
        module = sys.modules.get(name)
        if name in self._modules or not (file := getattr(module, "__file__", None)):
            return False
        return Path(file).resolve() == self._file_of([name])

    def _is_sibling(self, name: str) -> bool:
        """As for a script, but a library that is loaded already keeps its name."""
        if (path := self._file_of([name])) is None:
            return False
        if name in sys.modules:
            home = getattr(sys.modules[name], "__path__", [None])
            file = getattr(sys.modules[name], "__file__", None) or next(iter(home), None)
            return not is_library_file(file)
        if path.is_dir():  # a folder without __init__.py gives way to any real package
            spec = importlib.util.find_spec(name)
            return spec is None or spec.origin is None
        if not self._hide_libraries and (spec := importlib.util.find_spec(name)):
            return spec.origin == str(path)
        return True


@lru_cache(maxsize=256)
def _imports(source: str, package: tuple[str, ...]) -> list[list[str]]:
    try:
        return list(_imported_names(ast.parse(source), list(package)))
    except (SyntaxError, ValueError, RecursionError):
        return []  # the import itself will say so


def _imported_names(tree: ast.AST, package: list[str]) -> Iterator[list[str]]:
    for statement in ast.walk(tree):
        if isinstance(statement, ast.Import):
            yield from (alias.name.split(".") for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            home = package[: len(package) - statement.level + 1] if statement.level else []
            home += statement.module.split(".") if statement.module else []
            yield from ([*home, alias.name] for alias in statement.names)
