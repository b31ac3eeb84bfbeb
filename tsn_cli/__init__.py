"""Estimate an average over a stratified pool when every label costs money.

The names in `__all__` are the Python interface. Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from tsn_cli.errors import InputError, RunError
from tsn_cli.version import __version__ as __version__

if TYPE_CHECKING:
    from tsn_cli.campaign.campaign import Campaign
    from tsn_cli.campaign.judges.automatic import estimate_mean
    from tsn_cli.campaign.results.status import Status
    from tsn_cli.sampling.methods.custom import rule
    from tsn_cli.simulation.runner import run_experiment

__all__ = [
    "Campaign",
    "InputError",
    "RunError",
    "Status",
    "estimate_mean",
    "rule",
    "run_experiment",
]

# Imported on first use, so that `tsn --help` does not wait for NumPy.
_HOMES = {
    "Campaign": "campaign.campaign",
    "Status": "campaign.results.status",
    "estimate_mean": "campaign.judges.automatic",
    "rule": "sampling.methods.custom",
    "run_experiment": "simulation.runner",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
