"""The configs that come with tsn."""

from pathlib import Path

from tsn_cli.errors import InputError, suggestion

_PACKAGE = Path(__file__).parent.parent


def shipped_configs() -> dict[str, Path]:
    """A wheel carries them inside the package; a checkout keeps them beside it."""
    for folder in (_PACKAGE / "configs", _PACKAGE.parent / "configs"):
        if found := sorted(folder.glob("*.yaml")):
            return {path.stem: path for path in found}
    return {}


def find_config(name: str) -> Path:
    """A file if there is one by this name, else a shipped config."""
    path, shipped = Path(name), shipped_configs()
    if name == "-" or (path.exists() and not path.is_dir()):  # a pipe will do
        return path
    if name in shipped:
        return shipped[name]
    if path.is_dir():
        raise InputError(f"{name}: this is a folder. Give a YAML file.")
    raise InputError(
        f"{name}: no such file, and no shipped config of that name. "
        + suggestion(path.stem, shipped)
    )
