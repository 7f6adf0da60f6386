"""The top-level package, whose names `__init__.pyi` lists for type checkers."""

from functools import cache
from importlib import import_module
from types import FunctionType, ModuleType


@cache
def _public(name: str) -> object:
    """A function is wrapped here, so that calls within the package keep their whole tracebacks."""
    homes = ("errors", "graphs", "fabric", "tracing", "runs", "replay", "sweeps", "viewer")
    modules = (import_module(f"{__package__}.{home}") for home in homes)
    found = next(getattr(module, name) for module in modules if name in module.__all__)
    if isinstance(found, FunctionType):
        found = import_module(f"{__package__}.errors").with_short_tracebacks(found)
        found.__module__ = str(__package__)  # where pickle must look for it
    return found


def _version() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("clique-actors")
    except PackageNotFoundError:
        return "unknown"


class LazyPackage(ModuleType):
    """Names load on first use, so that `clique --help` waits for neither NumPy nor trio."""

    __all__: list[str]

    def __getattr__(self, name: str) -> object:
        if name in self.__all__:
            return _public(name)
        if name == "__version__":
            return _version()
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        # Python would put the package `replay` in the place of the function.
        if name not in self.__all__ or not isinstance(value, ModuleType):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*self.__all__, "__version__"]
