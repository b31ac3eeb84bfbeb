"""One LLM judge's answer as the proxy, on real pools. It fails if `guided` falls behind."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import typer

from benchmarks.real_pools import Folder, Pool
from benchmarks.tables import each, print_table

BUDGETS = [100, 400]
RATINGS, FAULTS, VERDICTS = (
    "Ratings of 1 to 5",
    "5 minus the rating, unbounded",
    "Verdicts of 0 or 1",
)
LEAST_GAIN, LEAST_MEAN_GAIN = 0.95, 1.28  # the second is for the ratings
LEAST_COVERAGE = {RATINGS: 0.935, FAULTS: 0.92, VERDICTS: 0.935}

_ASPECT_WITH_ZEROS = 1  # four in five of its summaries get a 5 from all three people


def judged_pools(folder: Path) -> Iterator[tuple[str, Pool]]:
    """Each pool with its kind of answer."""

    def pool(
        name: str, outcome: pd.Series, score: pd.Series, bounds: tuple[int, int] | None = None
    ) -> Pool:
        frame = pd.DataFrame({"id": outcome.index, "outcome": outcome, "score": score})
        return Pool(name, frame, "proxy", bounds)

    for aspect, table in pd.read_csv(folder / "judge_summeval.csv").groupby("aspect"):
        for judge, rating in table.filter(regex="^j_").items():
            name = f"Aspect {aspect}, {judge}"
            yield RATINGS, pool(name, table["human"], rating, (1, 5))
            if aspect == _ASPECT_WITH_ZEROS:
                yield FAULTS, pool(name, 5 - table["human"], 5 - rating)
    table = pd.read_csv(folder / "judge_framing.csv")
    for judge, verdict in table.filter(regex="^j_").items():
        yield VERDICTS, pool(str(judge), table["label"], verdict)


def main(folder: Folder, replications: int = 20_000) -> None:
    cells = pd.concat(
        pool.replay(BUDGETS, ["guided"], replications).assign(kind=kind)
        for kind, pool in judged_pools(folder)
    ).query("method == 'guided'")
    rows, failures = [], []
    for kind, own in cells.groupby("kind", sort=False):
        by_budget = own.groupby("budget")
        gains, coverages = by_budget["label_gain"], by_budget["coverage"].min()
        rows.append(
            [str(kind), str(len(own) // len(BUDGETS))]
            + [each(gains.agg(how), 2) for how in ("mean", "min", "max")]
            + [each(by_budget["mse_vs_srs"].max(), 2), each(coverages, 3)]
        )
        is_behind = gains.min().min() < LEAST_GAIN or gains.mean().min() < LEAST_MEAN_GAIN
        if coverages.min() < LEAST_COVERAGE[str(kind)] or (kind == RATINGS and is_behind):
            failures.append(str(kind))
    header = ["Answers", "Cases", "Mean gain", "Lowest", "Highest", "Highest MSE"]
    print_table(f"guided, at {each(BUDGETS, 0)} labels.", [*header, "Lowest coverage"], rows)
    if failures:
        raise SystemExit(f"Gain or coverage is too low for: {'; '.join(failures)}.")


if __name__ == "__main__":
    typer.run(main)
