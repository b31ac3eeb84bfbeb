"""What a run was made with."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from tsn_cli.version import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "joblib", "matplotlib")


@cache
def library_versions() -> dict[str, str]:
    versions = {"tsn": __version__, "python": platform.python_version()}
    return versions | {name: metadata.version(name) for name in _LIBRARIES}


@cache
def code_identity() -> str:
    """Differs between any two installations that could compute different blocks."""
    versions = library_versions()
    digest = hashlib.sha256(f"{versions['numpy']} {versions['scipy']}".encode())
    for module in sorted(Path(__file__).parents[2].rglob("*.py"), key=Path.as_posix):
        digest.update(module.read_bytes())
    return digest.hexdigest()
