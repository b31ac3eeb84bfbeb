from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tsn_cli.cli.campaign.next_step import next_command
from tsn_cli.cli.options import Database, Encoding, column
from tsn_cli.cli.printing import print_table, printable, tell
from tsn_cli.errors import InputError
from tsn_cli.formatting import score_range

if TYPE_CHECKING:
    from tsn_cli.campaign.plan import Plan


def start(
    db: Database,
    pool: Annotated[Path, typer.Option(help="CSV, TSV, JSON Lines, Parquet or xlsx.")],
    id: Annotated[str, column("Identifies each item.")],
    budget: Annotated[float, typer.Option(help="In labels, or in cost units with --cost.")],
    confidence: Annotated[str | None, column("The probability that the model is right.")] = None,
    proxy: Annotated[str | None, column("A prediction of the outcome.")] = None,
    prediction: Annotated[
        str | None, column("The predicted class. The labeller then gives the true class.")
    ] = None,
    probability: Annotated[
        str | None, column("For two classes: that of the positive one. Gives the prediction too.")
    ] = None,
    metric: Annotated[
        str,
        typer.Option(
            help="What steers the labels: mean (the outcome, or the error rate), accuracy, "
            "precision, recall, f1, macro_f1 or prevalence."
        ),
    ] = "mean",
    positive: Annotated[
        str | None, typer.Option(metavar="CLASS", help="[default: 1, true or yes]")
    ] = None,
    versus_prediction: Annotated[str | None, column("A second model's class.")] = None,
    versus_confidence: Annotated[str | None, column("Its confidence.")] = None,
    versus_probability: Annotated[str | None, column("Its probability.")] = None,
    groups: Annotated[str | None, column("Also estimate each value of this.")] = None,
    min_per_group: Annotated[int | None, typer.Option(help="A quota for each group.")] = None,
    blind: Annotated[
        bool, typer.Option("--blind", help="Leave the models' columns out of the batches.")
    ] = False,
    by: Annotated[str | None, column("Stratify by this; otherwise by the score.")] = None,
    quantiles: Annotated[int | None, typer.Option(help="Cut --by into this many strata.")] = None,
    method: Annotated[
        str, typer.Option(help="guided, ts_neyman, proportional, equal or random.")
    ] = "guided",
    aim: Annotated[
        str | None,
        typer.Option(
            help="For guided: interval (the narrowest) or estimate (the least MSE).  "
            "[default: interval]"
        ),
    ] = None,
    seed: Annotated[int | None, typer.Option(help="[default: drawn at random, and stored]")] = None,
    bounds: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="The outcome is any number in this range, not 0/1."),
    ] = None,
    unbounded: Annotated[
        bool, typer.Option("--unbounded", help="The outcome is any number, not 0/1.")
    ] = False,
    batches: Annotated[int | None, typer.Option(help="Rounds of labelling.  [default: 10]")] = None,
    batch_size: Annotated[
        int | None, typer.Option(help="Labels a round, if not --batches.")
    ] = None,
    cost: Annotated[
        list[str] | None,
        typer.Option(metavar="[STRATUM=]COST", help="A label's cost. Repeat for each stratum."),
    ] = None,
    min_per_stratum: Annotated[
        list[str] | None,
        typer.Option(metavar="[STRATUM=]N", help="A quota for every stratum, or for one."),
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Plan a campaign on a pool. The pool file is not needed after this.

    \b
    Example:
      tsn campaign start eval.db --pool pool.csv --id id --budget 400 --confidence confidence
    """
    from tsn_cli.campaign.choices import checked_choices
    from tsn_cli.campaign.ledger import create_ledger
    from tsn_cli.campaign.starting import plan_campaign, read_pool
    from tsn_cli.campaign.wording import what_to_give

    choices = checked_choices(
        id=id,
        budget=budget,
        confidence=confidence,
        proxy=proxy,
        by=by,
        quantiles=quantiles,
        method=method,
        aim=aim,
        seed=seed,
        bounds=bounds,
        unbounded=unbounded,
        batches=batches,
        batch_size=batch_size,
        costs=_by_stratum("--cost", cost),
        min_per_stratum=_by_stratum("--min-per-stratum", min_per_stratum),
        encoding=encoding,
        prediction=prediction,
        probability=probability,
        metric=metric,
        positive=positive,
        versus_prediction=versus_prediction,
        versus_confidence=versus_confidence,
        versus_probability=versus_probability,
        groups=groups,
        min_per_group=min_per_group,
        blind=blind,
    )
    plan, items = plan_campaign(read_pool(pool, choices), choices)
    create_ledger(db, plan, items)
    print(
        f"Started {db}: {plan.method_and_aim} on {sum(plan.sizes):,} items, "
        f"budget {plan.budget:.10g}, seed {plan.seed}. {printable(what_to_give(plan))}"
    )
    if not (plan.evaluated and plan.evaluated.crossed):
        _print_strata(plan)
    tell(f"Next: {next_command(db)}")


def _print_strata(plan: "Plan") -> None:
    ranges = [[score_range(pair)] for pair in plan.score_ranges or []]
    rows = [
        [name, f"{size:,}", *(ranges[index] if ranges else [])]
        for index, (name, size) in enumerate(zip(plan.strata, plan.sizes, strict=True))
    ]
    print_table(["stratum", "size", *["score"] * bool(ranges)], rows)


def _by_stratum(flag: str, given: list[str] | None) -> str | dict[str, str] | None:
    if not given or (len(given) == 1 and "=" not in given[0]):
        return given[0] if given else None
    pairs = [entry.rpartition("=") for entry in given]
    values = {name: value for name, _, value in pairs}
    if "" in values or len(values) < len(pairs):
        raise InputError(f"{flag}: give one number, or STRATUM=NUMBER once for each stratum.")
    return values
