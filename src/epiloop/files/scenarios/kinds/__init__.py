"""The keys of `[model]`: one module for each kind, holding its `Table`."""

import pkgutil
from importlib import import_module

from epiloop.files.scenarios.tables import ModelTable

KINDS = tuple(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__))


def table_of(kind: str) -> type[ModelTable]:
    table: type[ModelTable] = import_module(f"{__name__}.{kind.replace('-', '_')}").Table
    return table
