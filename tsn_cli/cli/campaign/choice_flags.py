"""The options that `tsn campaign start` and `tsn plan` share."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from tsn_cli.cli.options import (
    BeyondPool,
    Cluster,
    Encoding,
    HalfWidth,
    Map,
    Rows,
    Where,
    column,
    word_mapping,
)
from tsn_cli.errors import InputError
from tsn_cli.estimation.metrics.catalogue import MEAN, METRICS


@dataclasses.dataclass(frozen=True)
class ChoiceFlags:
    half_width: HalfWidth = None
    below: Annotated[
        float | None, typer.Option(help="Stop on deciding whether the metric is below this.")
    ] = None
    above: Annotated[
        float | None,
        typer.Option(help="Stop on deciding whether the metric is above this."),
    ] = None
    confidence: Annotated[str | None, column("The probability that the model is right.")] = None
    proxy: Annotated[
        str | None, column("A prediction of the outcome, such as an LLM judge's verdict.")
    ] = None
    ask: Annotated[
        str | None, typer.Option(metavar="QUESTION", help="What the labellers are to answer.")
    ] = None
    guidelines: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Markdown to show beside that question.")
    ] = None
    prediction: Annotated[
        str | None, column("The class that a model predicts. Labellers then give the true class.")
    ] = None
    probability: Annotated[
        str | None,
        column(
            "The positive class's probability, in place of --prediction and --confidence. "
            "For many classes, give a list of columns or a pattern such as 'p*'."
        ),
    ] = None
    log_probability: Annotated[
        bool, typer.Option("--log-probability", help="The scores are natural logs.")
    ] = False
    metric: Annotated[
        str,
        typer.Option(
            help=f"What to estimate most precisely: {', '.join(METRICS)}. With a model, the mean "
            "is its error rate."
        ),
    ] = MEAN.name
    positive: Annotated[
        str | None,
        typer.Option(metavar="CLASS", help="The positive class.  [default: 1, true or yes]"),
    ] = None
    classes: Annotated[
        str | None,
        typer.Option(metavar="A,B,C", help="The real classes. Any other prediction is an error."),
    ] = None
    versus_prediction: Annotated[
        str | None,
        column("A second model's class. The metric is then the first's minus the second's."),
    ] = None
    versus_confidence: Annotated[str | None, column("The second model's confidence.")] = None
    versus_probability: Annotated[str | None, column("The second model's probability.")] = None
    groups: Annotated[
        list[str] | None,
        column("Also estimate each group in this column. Repeat it to cross columns."),
    ] = None
    min_per_group: Annotated[
        int | None, typer.Option(help="The fewest labels that each group gets.")
    ] = None
    weight: Annotated[str | None, column("How much each item counts, such as its traffic.")] = None
    beyond_pool: BeyondPool = False
    cluster: Cluster = None
    blind: Annotated[
        bool, typer.Option("--blind", help="Leave the models' columns out of the batches.")
    ] = False
    by: Annotated[
        str | None,
        column("Make strata of its values.  [default: strata of the confidence or proxy]"),
    ] = None
    quantiles: Annotated[int | None, typer.Option(help="Cut --by into this many strata.")] = None
    method: Annotated[
        str, typer.Option(help="guided, ts_neyman, proportional, equal or random.")
    ] = "guided"
    aim: Annotated[
        str | None,
        typer.Option(
            help="For guided: interval (the narrowest) or estimate (the least MSE).  "
            "[default: interval]"
        ),
    ] = None
    seed: Annotated[
        int | None, typer.Option(help="Fixes which items are drawn.  [default: a random one]")
    ] = None
    bounds: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="The outcome is any number in this range, not 0/1."),
    ] = None
    unbounded: Annotated[
        bool, typer.Option("--unbounded", help="The outcome is any number, not 0/1.")
    ] = False
    batches: Annotated[
        int | None, typer.Option(help="How many batches to label.  [default: 10]")
    ] = None
    batch_size: Annotated[
        int | None, typer.Option(help="Items in a batch, in place of --batches.")
    ] = None
    cost: Annotated[
        list[str] | None,
        typer.Option(metavar="[STRATUM=]COST", help="A label's cost. Repeat for each stratum."),
    ] = None
    min_per_stratum: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[STRATUM=]N", help="The fewest labels for every stratum, or for one."
        ),
    ] = None
    rows: Rows = None
    where: Where = None
    map: Map = None
    encoding: Encoding = None

    def as_keywords(self) -> dict[str, Any]:
        """By the names that Python and configs give them."""
        given = dataclasses.asdict(self)
        given["costs"] = _by_stratum("--cost", given.pop("cost"))
        given["map"] = word_mapping(self.map)
        return given | {"min_per_stratum": _by_stratum("--min-per-stratum", self.min_per_stratum)}


def with_choice_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each field as an option, and hand them all to the command as `flags`."""
    shared = inspect.signature(ChoiceFlags).parameters
    own = [each for name, each in inspect.signature(command).parameters.items() if name != "flags"]
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared.values())]

    @functools.wraps(command)
    def gathering(**given: Any) -> None:
        flags = ChoiceFlags(**{name: given.pop(name) for name in shared})
        command(flags=flags, **given)

    gathering.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathering


def _by_stratum(flag: str, given: list[str] | None) -> str | dict[str, str] | None:
    if not given or (len(given) == 1 and "=" not in given[0]):
        return given[0] if given else None
    pairs = [entry.rpartition("=") for entry in given]
    values = {name: value for name, _, value in pairs}
    if "" in values or len(values) < len(pairs):
        raise InputError(f"{flag}: give one number, or STRATUM=NUMBER once for each stratum.")
    return values
