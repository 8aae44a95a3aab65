"""The user's own code, named as `package.module:name`: loading it, and noticing edits."""

import ast
import importlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any

from neurochair.eeg.errors import InputError

_loaded: dict[str, dict[Path, bytes]] = {}  # the sources of each module when it was last imported


def import_own(name: str, what: str) -> Any:
    """The object of this name, from the working folder or from an installed package."""
    module, _, attribute = name.rpartition(":")
    if not all(part.isidentifier() for part in module.split(".")) or module.endswith(".py"):
        raise InputError(f"Name your {what} as package.module:name, not by its file: {name!r}.")
    if str(Path.cwd()) not in sys.path:  # a console script does not look in the working folder
        sys.path.append(str(Path.cwd()))
    try:
        _forget_if_edited(module)
        found = getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError, SyntaxError) as error:
        raise InputError(f"Cannot load the {what} {name!r}: {error}.") from error
    if module not in _loaded:
        _loaded[module] = {path: path.read_bytes() for path in source_files(module)}
    return found


def _forget_if_edited(module: str) -> None:
    """In a notebook, the second study after an edit must not run the code of the first."""
    known = _loaded.get(module, {})
    unedited = all(path.is_file() and path.read_bytes() == was for path, was in known.items())
    if unedited and module in sys.modules:
        return
    _loaded.pop(module, None)
    if not unedited and module != "__main__" and not module.startswith("neurochair."):
        for name, loaded in list(sys.modules.items()):
            if isinstance(file := vars(loaded or sys).get("__file__"), str) and Path(file) in known:
                del sys.modules[name]
                with suppress(OSError):  # it would pass for fresh after an edit within a second
                    Path(cache_from_source(file)).unlink()
    importlib.invalidate_caches()


def source_files(module: str) -> list[Path]:
    """The file of an imported module, then the user's files beside it that it imports."""
    file = getattr(sys.modules.get(module), "__file__", None)
    if not file or not Path(file).is_file():
        return []
    found = [Path(file)]
    if module.startswith("neurochair.") or {"site-packages", "dist-packages"} & {*found[0].parts}:
        return found
    root = found[0].parents[module.count(".") + (found[0].stem == "__init__")]
    for path in found:  # the list grows as it is read
        found += [other for other in dict.fromkeys(_imported(path, root)) if other not in found]
    return found


def _imported(path: Path, root: Path) -> Iterator[Path]:
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            base, names = root, [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = path.parents[node.level - 1] if 0 < node.level <= len(path.parents) else root
            names = [f"{node.module or ''}.{alias.name}" for alias in node.names]
        else:
            continue
        for name in names:
            place = base
            for word in filter(None, name.split(".")):
                place /= word
                yield from filter(Path.is_file, (place / "__init__.py", place.with_suffix(".py")))
