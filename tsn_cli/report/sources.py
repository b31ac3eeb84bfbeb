"""What a report is made from: its studies' files, and tsn itself. No table is parsed here."""

import hashlib
import json
from functools import cache
from importlib import metadata
from pathlib import Path

from tsn_cli.config.shipped import shipped_configs
from tsn_cli.files.checksums import checksum
from tsn_cli.simulation.results.folder import MANIFEST_FILE, STUDY_FILE, ResultsFolder
from tsn_cli.simulation.results.provenance import code_identity, library_versions

Checksums = dict[str, str]  # by file name

PAGE = "report.html"
_TABLES = ("summary", "diagnostics", "allocation", "strata", "convergence", "normality", "metrics")


def study_folders(folder: Path) -> list[Path]:
    """The study that `folder` is, or else those that it holds."""
    return [folder] if _is_study(folder) else sorted(filter(_is_study, folder.glob("*")))


def study_name(folder: Path) -> str:
    return (folder.resolve() if folder.name in ("", "..") else folder).name


def checksums(study: Path) -> Checksums:
    """Of the files that a report reads. The caller holds the folder still."""
    files = [study / name for name in (STUDY_FILE, MANIFEST_FILE, *map("{}.csv".format, _TABLES))]
    return {file.name: checksum(file.read_bytes()) for file in files if file.is_file()}


def sources_now(folder: Path) -> dict[str, Checksums]:
    """By the name of each finished study."""
    found = {}
    for study in study_folders(folder):
        with ResultsFolder(study).settled():
            if (study / STUDY_FILE).exists():
                found[study_name(study)] = checksums(study)
    return found


def key_of(*inputs: object) -> str:
    """Differs if the inputs do, or tsn, or a library. A new font goes unnoticed."""
    return checksum(json.dumps([_makers(), *inputs], sort_keys=True).encode())


@cache
def _makers() -> str:
    versions = library_versions() | {name: metadata.version(name) for name in ("jinja2", "pillow")}
    digest = hashlib.sha256(f"{code_identity()} {versions}".encode())
    for file in [*sorted(Path(__file__).parent.glob("templates/*")), *shipped_configs().values()]:
        digest.update(file.read_bytes())
    return digest.hexdigest()


def _is_study(path: Path) -> bool:
    return (path / STUDY_FILE).is_file() or ResultsFolder(path).work.is_dir()
