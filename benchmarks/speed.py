"""`make bench`: speed and memory as a Markdown table, with the limit that each must keep to."""

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from benchmarks.process import TSN, Cost, measure, median

PAPER_STUDIES = ("bounded_loss", "binary_error", "warm_start", "prior_sensitivity", "civilcomments")
POOL_ROWS = 133_782

_INPUTS = (sys.executable, "-m", "benchmarks.inputs")


def _floor() -> float:
    return float(subprocess.check_output(_INPUTS))


class Bench:
    def __init__(self, scratch: Path, repeats: int) -> None:
        self.scratch, self.repeats = scratch, repeats
        self.floor = _floor()

    def row(
        self,
        what: str,
        cost: Cost,
        ratio: str = "",
        limit: str = "",
        met: bool = True,
        most_megabytes: float = 1000,
    ) -> None:
        verdict = "" if met and cost.megabytes <= most_megabytes else " **missed**"
        cells = f"{cost.seconds:.2f} | {self.floors(cost):.1f} | {cost.megabytes:.0f}"
        print(f"| {what} | {cells} | {ratio} | {limit}{verdict} |", flush=True)

    def floors(self, cost: Cost) -> float:
        return cost.seconds / (cost.floor or self.floor)

    def within(self, what: str, cost: Cost, floors: float) -> None:
        self.row(what, cost, "", f"at most {floors} F", self.floors(cost) <= floors)

    def relative(self, what: str, cost: Cost, base: Cost, most: float) -> None:
        times = cost.seconds / base.seconds
        self.row(what, cost, f"{times:.2f}", f"at most {most}", times <= most)

    def faster(self, what: str, cost: Cost, base: Cost, least: float) -> None:
        times = base.seconds / cost.seconds
        self.row(what, cost, f"1/{times:.2f}", f"at least {least} times as fast", times >= least)

    def run(self, *arguments: object, report: bool = False) -> Cost:
        return self.in_turns([arguments], report)[0]

    def in_turns(self, commands: list[tuple[object, ...]], report: bool = False) -> list[Cost]:
        """`tsn run` with each set of arguments, every time into an empty results folder.

        A shared machine's speed drifts, so they take turns, and F is measured between them.
        """
        out, floors = self.scratch / "results", [_floor()]
        costs: list[list[Cost]] = [[] for _ in commands]
        for _ in range(self.repeats):
            for arguments, own in zip(commands, costs, strict=True):
                shutil.rmtree(out, ignore_errors=True)
                steps = [measure(TSN, "run", *arguments, "--out", out)]
                steps += [measure(TSN, "report", out)] if report else []
                own.append(Cost(sum(s.seconds for s in steps), max(s.megabytes for s in steps)))
                floors.append(_floor())
        return [replace(median(own), floor=statistics.median(floors)) for own in costs]

    def config(self, population: dict[str, Any], budgets: list[int], *methods: object) -> Path:
        path = self.scratch / "study.yaml"
        content = {"population": population, "budgets": budgets, "methods": methods}
        path.write_text(json.dumps(content))
        return path

    def pool(self, rows: int, classes: int = 0, groups: int = 1, suffix: str = ".csv") -> Path:
        path = self.scratch / f"pool_{rows}_{classes}_{groups}{suffix}"
        if not path.exists():
            measure(*_INPUTS, path, rows, classes, groups)
        return path


def bounded_loss(copies: int = 1) -> dict[str, Any]:
    return {
        "kind": "beta",
        "sizes": [50000, 30000, 15000, 4000, 1000] * copies,
        "means": [0.20, 0.25, 0.35, 0.50, 0.65] * copies,
        "sds": [0.08, 0.12, 0.18, 0.25, 0.32] * copies,
    }


def studies(bench: Bench) -> None:
    budgets = [100, 200, 400, 600, 1000, 2000]
    alone = bench.config(bounded_loss(), budgets, "ts_neyman")
    for name, config in (("TS-Neyman alone", alone), ("Bounded-loss study", "bounded_loss")):
        one, two = bench.in_turns([(config, "--replications", 20000, "--jobs", j) for j in (1, 2)])
        what = f"{name}, 20,000 replications, one core"
        if config == alone:
            bench.within(what, one, 25)
        else:
            bench.row(what, one)
        bench.faster("The same on two cores", two, one, 1.75 if config == alone else 1.7)
    bench.within("Bounded-loss study, two cores", bench.run("bounded_loss", "--jobs", 2), 7)
    everything = bench.run(*PAPER_STUDIES, "--jobs", 2, report=True)
    bench.within("The paper's five studies and the report", everything, 35)


def reproduce(bench: Bench) -> None:
    """In a copy of the project that has no results, and uses this environment."""
    project, root = bench.scratch / "project", Path(__file__).parent.parent
    shutil.copytree(root / "configs", project / "configs")
    shutil.copy(root / "Makefile", project)
    results = project / "results"
    make = ("make", "-C", project, f"VENV={sys.prefix}", "-o", f"{sys.prefix}/.has-tsn")
    rounds, floors = [], [_floor()]
    for _ in range(bench.repeats):
        shutil.rmtree(results, ignore_errors=True)
        costs = [measure(*make, "reproduce")]
        floors.append(_floor())
        costs += [measure(TSN, "report", results, "--fresh"), measure(TSN, "report", results)]
        measure(TSN, "run", "bounded_loss", "--out", results, "--fresh")
        rounds.append([*costs, measure(TSN, "report", results), measure(*make, "run")])
    whole, first, repeat, after_rerun, make_run = (
        replace(median(list(costs)), floor=statistics.median(floors))
        for costs in zip(*rounds, strict=True)
    )
    bench.within("`make reproduce`", whole, 38)
    bench.row("`make run` after that", make_run)
    bench.row("`tsn report`, drawing all seven studies", first)
    bench.relative("The same again", repeat, first, 0.25)
    bench.relative("The same after one study is run again", after_rerun, first, 0.25)


def against_r(bench: Bench) -> None:
    if not shutil.which("Rscript"):
        print("Skipped the comparison with R: Rscript is not installed.", file=sys.stderr)
        return
    scalar = measure("Rscript", Path(__file__).with_name("bounded_loss.R"), 2000)
    ours = bench.run("bounded_loss", "--jobs", 2)
    bench.row("Bounded-loss study in scalar base R, one core", scalar)
    bench.faster("The same in tsn, two cores", ours, scalar, 30)


def scaling(bench: Bench) -> None:
    def study(copies: int = 1, budget: int = 1000, replications: int = 2000) -> Cost:
        config = bench.config(bounded_loss(copies), [budget], "ts_neyman", "guided")
        return bench.run(config, "--replications", replications)

    def replay(rows: int) -> Cost:
        pool = {"path": str(bench.pool(rows)), "outcome": "loss", "confidence": "confidence"}
        return bench.run(bench.config({"kind": "pool"} | pool, [400], "ts_neyman", "guided"))

    bench.row("Base: 5 strata, 1,000 labels, 2,000 replications", base := study())
    bench.relative("10 times the replications", study(replications=20000), base, 12)
    bench.relative("10 times the budget", study(budget=10000), base, 12)
    bench.relative("10 times the strata", study(copies=10), base, 12)
    bench.row("200 strata at 10,000 labels, 200 replications", study(40, 10000, 200))
    bench.row(f"Replay of a pool of {POOL_ROWS:,} rows", base := replay(POOL_ROWS))
    bench.relative("10 times the rows", replay(10 * POOL_ROWS), base, 12)


def metrics(bench: Bench) -> None:
    def replay(classes: int, groups: int = 1, budget: int = 400, **keys: int) -> Cost:
        pool: dict[str, Any] = {"kind": "pool", "path": str(bench.pool(POOL_ROWS, classes, groups))}
        pool |= {name: name for name in ("label", "prediction", "confidence")}
        pool |= {"groups": "group"} if groups > 1 else {}
        return bench.run(bench.config(pool | keys, [budget], "ts_neyman", "guided"))

    bench.row("Replay with every statistic of 10 classes", base := replay(10))
    bench.relative("100 classes", hundred := replay(100), base, 12)
    bench.relative("1,000 classes", replay(1000), hundred, 12)
    bench.row("Replay with 2 classes and 50 groups", base := replay(2, 50))
    bench.relative("10 times the groups", replay(2, 500), base, 12)
    few, many = (replay(2, groups, 2000, min_per_group=2) for groups in (50, 500))
    bench.row("50 groups with a quota each, 2,000 labels", few)
    bench.relative("10 times the groups", many, few, 12)


def campaign(bench: Bench) -> None:
    small, large = (_campaign_costs(bench, rows) for rows in (POOL_ROWS, 10 * POOL_ROWS))
    for step in small:
        bench.row(f"`campaign {step}`, {POOL_ROWS:,} rows", small[step])
        bench.relative("10 times the rows", large[step], small[step], 12 if step == "start" else 2)


def _campaign_costs(bench: Bench, rows: int) -> dict[str, Cost]:
    """The median of each step over a campaign's ten batches."""
    db, batch = bench.scratch / f"{rows}.db", bench.scratch / f"batch_{rows}.csv"
    design = ("--pool", bench.pool(rows), "--id", "id", "--confidence", "confidence")
    costs = {"start": measure(TSN, "campaign", "start", db, *design, "--budget", 400, "--seed", 1)}
    steps = {"next": ("--out", batch), "add": (batch, "--outcome", "loss"), "status": ()}
    rounds = [
        [measure(TSN, "campaign", step, db, *arguments) for step, arguments in steps.items()]
        for _ in range(10)
    ]
    return costs | {step: median([row[i] for row in rounds]) for i, step in enumerate(steps)}


def plan(bench: Bench) -> None:
    errors = ("--pool", bench.pool(POOL_ROWS), "--confidence", "confidence")
    classes = ("--pool", bench.pool(POOL_ROWS, 10, 1), *errors[2:], "--prediction", "prediction")
    for what, options in {
        f"`tsn plan` for a half-width, {POOL_ROWS:,} rows": errors,
        "The same for macro F1 of 10 classes": (*classes, "--metric", "macro_f1"),
    }.items():
        costs = [measure(TSN, "plan", *options, "--half-width", 0.02) for _ in range(bench.repeats)]
        bench.within(what, median(costs), 10)


def json_pool(bench: Bench) -> None:
    log = bench.scratch / "log.json"
    measure(sys.executable, "-m", "benchmarks.evaluation_log", log)
    flat = bench.pool(10 * POOL_ROWS, suffix=".json")
    in_log = ("--rows", "samples", "--confidence", "output.choices.0.logprob", "--log-probability")
    _beside_json_load(bench, "flat rows", flat, ("--confidence", "confidence"))
    _beside_json_load(bench, "nested samples", log, in_log)


def _beside_json_load(bench: Bench, what: str, pool: Path, options: tuple[str, ...]) -> None:
    loading = (sys.executable, "-c", "import json, sys; json.load(open(sys.argv[1]))", pool)
    loads, starts, floors = [], [], [_floor()]
    for turn in range(bench.repeats):
        db = bench.scratch / f"{pool.stem}_{turn}.db"
        loads.append(measure(*loading))
        starts.append(
            measure(TSN, "campaign", "start", db, "--pool", pool, *options, "--budget", 400)
        )
        floors.append(_floor())
    load, start = (
        replace(median(each), floor=statistics.median(floors)) for each in (loads, starts)
    )
    bench.row(f"`json.load` of {pool.stat().st_size / 1e6:.0f} MB of {what}", load)
    times, memory = start.seconds / load.seconds, start.megabytes / load.megabytes
    ratios, limit = f"{times:.2f}; memory {memory:.2f}", "at most 4; memory 1.75"
    bench.row("`campaign start` on the same", start, ratios, limit, times <= 4 and memory <= 1.75)


def classifier(bench: Bench) -> None:
    comments = bench.scratch / "comments.csv"
    measure(sys.executable, "-m", "benchmarks.comments", comments)
    cost = measure(TSN, "prepare", "civilcomments", comments, "--out", bench.scratch / "scored.csv")
    what = "`prepare civilcomments`, 448,000 generated comments"
    bench.row(what, cost, limit="at most 4,000 MB", most_megabytes=4000)


def startup(bench: Bench) -> None:
    commands = ((sys.executable, "-c", "import typer"), (TSN, "--help"))
    base, ours = (median([measure(*command) for _ in range(15)]) for command in commands)
    bench.row('`python -c "import typer"`', base)
    bench.relative("`tsn --help`", ours, base, 3)


PARTS = {
    part.__name__: part
    for part in (
        reproduce,
        studies,
        scaling,
        metrics,
        campaign,
        json_pool,
        plan,
        startup,
        classifier,
        against_r,
    )
}


def main(
    parts: Annotated[list[str] | None, typer.Argument(help=", ".join(PARTS))] = None,
    repeats: Annotated[int, typer.Option(min=1, help="Each time is the median of these.")] = 3,
) -> None:
    if unknown := set(parts or []) - set(PARTS):
        raise typer.BadParameter(f"{', '.join(unknown)}: choose from {', '.join(PARTS)}.")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), repeats)
        print(f"F = {bench.floor:.2f} s\n\n| Job | Seconds | F | Peak MB | Ratio | Limit |")
        print("|---|---:|---:|---:|---:|---|")
        for name in parts or PARTS:
            PARTS[name](bench)


if __name__ == "__main__":
    typer.run(main)
