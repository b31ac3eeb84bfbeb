import dataclasses
import json
from typing import Annotated

import typer

from tsn_cli.cli.campaign.choice_flags import ChoiceFlags, with_choice_flags
from tsn_cli.cli.options import Pool, column
from tsn_cli.cli.printing import print_table, printable, tell


@with_choice_flags
def plan(
    pool: Pool,
    flags: ChoiceFlags,
    budget: Annotated[
        float | None, typer.Option(help="In labels, or in cost units with --cost.")
    ] = None,
    rate: Annotated[
        float | None, typer.Option(help="A guess at the share of ones, or of wrong predictions.")
    ] = None,
    mean: Annotated[
        float | None, typer.Option(help="A guess at the mean of an outcome that is not 0/1.")
    ] = None,
    sd: Annotated[
        float | None, typer.Option(help="A guess at the SD of an outcome that is not 0/1.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    id: Annotated[str | None, column("Not needed, but taken as `campaign start` takes it.")] = None,
) -> None:
    """Say what labels a goal should take, or a budget buy.

    The goal is a half-width or a claim. It takes the options of `tsn campaign start`, and reads
    no label.

    \b
    Example:
      tsn plan --pool pool.csv --confidence confidence --half-width 0.02
    """
    from tsn_cli.forecast import wording
    from tsn_cli.forecast.request import Request
    from tsn_cli.forecast.trials import forecast
    from tsn_cli.settings.source import OPTIONS
    from tsn_cli.settings.values import validated

    given = {"id": id, "budget": budget, "rate": rate, "mean": mean, "sd": sd} | flags.as_keywords()
    request = validated(Request, given, OPTIONS)
    found = forecast(pool, request)
    if as_json:
        print(json.dumps(dataclasses.asdict(found), indent=1))
        return
    print(printable(wording.answer(found, request.goal)), end="\n\n")
    print_table(wording.table(found, request))
    print("", *wording.notes(found, request), sep="\n")
    if wording.needs_more_pool(found, request.goal):
        return
    but = ", less your guess" if request.has_guess else ""
    tell(f"Next: tsn campaign start DB --budget N, with the other options as here{but}")
