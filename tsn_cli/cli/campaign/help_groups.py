"""The help of `tsn campaign start` and `tsn plan`, which have too many options for one list."""

from typing import Any

from tsn_cli.cli.commands import Command

_GROUPS = {
    "Most people need only these": "db pool budget prediction confidence proxy map",
    "When to stop early": "half_width below above",
    "Your guess at the answer": "rate mean sd",
    "What to estimate": "metric positive classes groups weight beyond_pool cluster",
    "Labels that are numbers, and not 0 or 1": "bounds unbounded",
    "Old labels, or a second model": "reuse versus_prediction versus_confidence versus_probability",
    "What the labellers see": "ask guidelines blind",
    "Reading the pool": "id probability log_probability rows where encoding",
    "How items are drawn": (
        "batches batch_size seed min_per_group by quantiles min_per_stratum cost method aim"
    ),
}


class GroupedCommand(Command):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        entries = {each.name: each.get_help_record(ctx) for each in self.get_params(ctx)}
        sections = {
            heading: [entries.pop(name) for name in names.split() if name in entries]
            for heading, names in _GROUPS.items()
        }
        sections["Other options"] = list(entries.values())
        for heading, section in sections.items():
            if section:
                with formatter.section(heading):
                    formatter.write_dl(section)
