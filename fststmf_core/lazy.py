"""Exports of a package that are imported on first use."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def exports_on_demand(package: str, homes: dict[str, str]) -> Callable[[str], Any]:
    """The package's ``__getattr__``. ``homes`` gives the submodule of each name."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{homes[name]}"), name)

    return find
