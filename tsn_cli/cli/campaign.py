import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tsn_cli.cli.options import Encoding
from tsn_cli.cli.printing import print_table, tell
from tsn_cli.errors import InputError
from tsn_cli.formatting import command, counted, score_range

if TYPE_CHECKING:
    from tsn_cli.campaign.history import History

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)

Database = Annotated[Path, typer.Argument(metavar="DB", help="The campaign's SQLite file.")]


def _column(description: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="COL", help=description)
    return option


@app.callback()
def campaign() -> None:
    """Label a real pool, batch by batch, and end with an estimate and an interval.

    \b
    Example:
      tsn campaign start eval.db --pool pool.csv --id id --budget 400 --confidence confidence
      tsn campaign next eval.db --out batch.csv
      tsn campaign add eval.db batch.csv
      tsn campaign status eval.db
    """


@app.command()
def start(
    db: Database,
    pool: Annotated[Path, typer.Option(help="CSV, TSV, JSON Lines, Parquet or xlsx.")],
    id: Annotated[str, _column("Identifies each item.")],
    budget: Annotated[float, typer.Option(help="In labels, or in cost units with --cost.")],
    confidence: Annotated[str | None, _column("The probability that the model is right.")] = None,
    proxy: Annotated[str | None, _column("A prediction of the outcome.")] = None,
    by: Annotated[str | None, _column("Stratify by this; otherwise by the score.")] = None,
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
    )
    plan, items = plan_campaign(read_pool(pool, choices), choices)
    create_ledger(db, plan, items)
    span = "from {:g} to {:g}".format(*plan.bounds) if plan.bounds else "any number"
    print(
        f"Started {db}: {plan.method_and_aim} on {sum(plan.sizes):,} items, "
        f"budget {plan.budget:.10g}, seed {plan.seed}. "
        f"The outcome is {'0 or 1' if plan.binary else span}."
    )
    ranges = [[score_range(pair)] for pair in plan.score_ranges or []]
    rows = [
        [name, f"{size:,}", *(ranges[index] if ranges else [])]
        for index, (name, size) in enumerate(zip(plan.strata, plan.sizes, strict=True))
    ]
    print_table(["stratum", "size", *["score"] * bool(ranges)], rows)
    tell(f"Next: {_next_command(db)}")


@app.command("next")
def next_batch(
    db: Database,
    out: Annotated[Path, typer.Option(help="The batch to write: .csv or .xlsx.")] = Path(
        "batch.csv"
    ),
    encoding: Encoding = None,
) -> None:
    """Write the items to label next. Until their labels are in, it gives the same ones.

    \b
    Example:
      tsn campaign next eval.db --out batch.csv
    """
    from tsn_cli.campaign.batch_file import check_overwritable, write_batch
    from tsn_cli.campaign.history import items_to_label, read_history
    from tsn_cli.campaign.ledger import open_ledger

    with open_ledger(db, write=True) as ledger:
        check_overwritable(out, ledger, encoding)
        plan, items = ledger.plan, items_to_label(ledger)
        number = len(ledger.batch_plans())
    if not items:
        print(f"{_why_finished(read_history(db))} There is nothing more to label.")
        tell(f"Next: {command('campaign', 'status', db)}")
        return
    write_batch(out, plan, items)  # after the commit, so no file names a draw that was undone
    print(f"Batch {number}: wrote {counted(len(items), 'item')} to {out}.")
    tell(
        f"Fill in the {plan.outcome_column!r} column; write skip for what cannot be labelled.\n"
        f"Next: {command('campaign', 'add', db, out)}"
    )


@app.command()
def add(
    db: Database,
    labels: Annotated[Path, typer.Argument(help="A filled-in batch file, or part of one.")],
    outcome: Annotated[str | None, _column("[default: the column that `next` added]")] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Correct stored labels. The old ones stay on record.")
    ] = False,
    encoding: Encoding = None,
) -> None:
    """Store labels. Blanks stay pending, and `skip` gives up on an item.

    If any row is at fault, nothing is stored.

    \b
    Example:
      tsn campaign add eval.db batch.csv
    """
    from tsn_cli.campaign.answers import add_labels
    from tsn_cli.campaign.history import History
    from tsn_cli.campaign.ledger import open_ledger

    with open_ledger(db, write=True) as ledger:
        stored = add_labels(ledger, labels, outcome, replace, encoding)
        history = History.read(ledger)
    print(f"Stored {counted(stored, 'new label')}; {history.pending:,} pending.")
    _name_next_step(db, history, command("campaign", "status", db))


@app.command()
def status(
    db: Database,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a page.")] = None,
    level: Annotated[float, typer.Option(help="Of the intervals.")] = 0.95,
    half_width: Annotated[
        float | None, typer.Option(help="Say how many labels this precision would need.")
    ] = None,
) -> None:
    """Show the estimate, its interval, the spend and each stratum.

    \b
    Example:
      tsn campaign status eval.db --half-width 0.01 --html status.html
    """
    from tsn_cli.campaign import wording
    from tsn_cli.campaign.history import read_history
    from tsn_cli.campaign.status import status_of

    history = read_history(db)
    state = status_of(history, level, half_width)
    if html:
        from tsn_cli.report.campaign_page import write_campaign_page

        write_campaign_page(html, db.name, history, state)
    if as_json:
        print(json.dumps(dataclasses.asdict(state), indent=1))
    else:
        print(wording.headline(state), *wording.details(state, history.plan), "", sep="\n")
        print_table(*wording.strata_table(state))
    for warning in state.warnings:
        tell(f"Warning: {warning}")
    _name_next_step(db, history, command("campaign", "export", db, "--out", "labels.csv"))


@app.command()
def export(
    db: Database,
    out: Annotated[Path, typer.Option(help="The file to write: .csv, .jsonl or .parquet.")] = Path(
        "labels.csv"
    ),
) -> None:
    """Write every draw with its stratum, batch, outcome and design weight.

    \b
    Example:
      tsn campaign export eval.db --out labels.csv
    """
    from tsn_cli.campaign.export import read_export, write_export

    history, frame = read_export(db)
    write_export(out, frame, history.plan)
    print(f"Wrote {counted(len(history.draws), 'row')} to {out}.")
    _name_next_step(db, history, command("campaign", "status", db, "--html", "status.html"))


def _by_stratum(flag: str, given: list[str] | None) -> str | dict[str, str] | None:
    if not given or (len(given) == 1 and "=" not in given[0]):
        return given[0] if given else None
    pairs = [entry.rpartition("=") for entry in given]
    values = {name: value for name, _, value in pairs}
    if "" in values or len(values) < len(pairs):
        raise InputError(f"{flag}: give one number, or STRATUM=NUMBER once for each stratum.")
    return values


def _next_command(db: Path) -> str:
    return command("campaign", "next", db, "--out", "batch.csv")


def _name_next_step(db: Path, history: "History", when_finished: str) -> None:
    if history.pending:
        step = f"label what is pending, then {command('campaign', 'add', db)} FILE"
    else:
        step = when_finished if history.finished else _next_command(db)
    tell(f"{_why_finished(history)} Next: {step}" if history.finished else f"Next: {step}")


def _why_finished(history: "History") -> str:
    unspent = history.plan.budget - history.spent
    if unspent > 1e-9 * history.plan.budget:
        return f"The budget is spent but for {unspent:.10g}, which is too little for a batch."
    return "The budget is spent."
