"""Precision, recall, F1, groups and two models, on real pools."""

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import typer

from benchmarks.real_pools import Folder
from benchmarks.tables import print_table
from tsn_cli import run_experiment
from tsn_cli.estimation.metrics.catalogue import AUC, BALANCED_ACCURACY, KAPPA, MCC, SPECIFICITY
from tsn_cli.formatting import fixed

SCORED = {"prediction": "prediction", "confidence": "confidence"}
ERM = {"probability": "p_erm"}
ABT_BUY = {"prediction": "prediction", "probability": "probability", "metric": "f1"}
RESTAURANT = SCORED | {"metric": "f1"}
CIFAR_PAIR = {
    "prediction": "prediction_densenet40",
    "confidence": "confidence_densenet40",
    "versus_prediction": "prediction_resnet110",
    "versus_confidence": "confidence_resnet110",
}

_CHECKING_REPLICATIONS = 500  # enough for a mean width


@dataclass(frozen=True)
class Case:
    name: str
    file: str
    question: dict[str, Any]
    aim: str = "interval"
    budget: int = 400

    def population(self, folder: Path) -> dict[str, Any]:
        answers = {} if "outcome" in self.question else {"label": "label"}
        return {"kind": "pool", "path": str(folder / f"{self.file}.csv")} | answers | self.question


ONE_MODEL = [
    Case("CivilComments, F1", "civilcomments_models", ERM | {"metric": "f1"}),
    Case("CivilComments, precision", "civilcomments_models", ERM | {"metric": "precision"}),
    Case("CivilComments, recall", "civilcomments_models", ERM | {"metric": "recall"}),
    Case("CivilComments, prevalence", "civilcomments_models", ERM | {"metric": "prevalence"}),
    Case("CivilComments, error rate", "civilcomments_models", ERM),
    Case("IMDB, F1", "imdb", {"probability": "probability", "metric": "f1"}),
    Case("Politeness, F1", "judge_politeness", SCORED | {"metric": "f1"}),
    Case("CIFAR-10, macro F1", "cifar10", SCORED | {"metric": "macro_f1"}),
    Case("CIFAR-10, error rate", "cifar10", SCORED),
    Case(
        "MultiNLI by group, accuracy",
        "multinli",
        SCORED | {"metric": "accuracy", "groups": "group"},
    ),
    Case(
        "MultiNLI by group, macro F1",
        "multinli",
        SCORED | {"metric": "macro_f1", "groups": "group"},
    ),
    Case("Abt-Buy, F1", "abt_buy_classes", ABT_BUY),
    Case("The same, aim: estimate", "abt_buy_classes", ABT_BUY, "estimate"),
    Case("The same, 1,000 labels", "abt_buy_classes", ABT_BUY, "estimate", 1000),
    Case("Restaurant, F1", "restaurant_classes", RESTAURANT),
    Case("The same, aim: estimate", "restaurant_classes", RESTAURANT, "estimate"),
    Case(
        "TREC by query, mean",
        "judge_trec",
        {"outcome": "label", "proxy": "judge_mean", "bounds": [0, 3], "groups": "query"},
    ),
]
TWO_MODELS = [
    Case(name, file, question | {"metric": metric})
    for name, file, question, metric in [
        ("p_erm, p_irm", "civilcomments_models", ERM | {"versus_probability": "p_irm"}, "accuracy"),
        (
            "p_erm, p_erm_seed1",
            "civilcomments_models",
            ERM | {"versus_probability": "p_erm_seed1"},
            "accuracy",
        ),
        ("CIFAR-100 pair", "cifar100_models", CIFAR_PAIR, "accuracy"),
        ("p_erm, p_irm, F1", "civilcomments_models", ERM | {"versus_probability": "p_irm"}, "f1"),
    ]
]
_OF_CLASSES = (SPECIFICITY, BALANCED_ACCURACY, KAPPA, MCC)
BESIDE_RANDOM = [
    Case(f"{name}, {metric.title}", file, question | {"metric": metric.name})
    for name, file, question, metrics in [
        ("CivilComments", "civilcomments_models", ERM, (*_OF_CLASSES, AUC)),
        ("Framing", "judge_framing", {"prediction": "j_gpt_4o"}, _OF_CLASSES),
        ("CIFAR-10", "cifar10", SCORED, (KAPPA,)),
        ("IMDB", "imdb", {"probability": "probability"}, (AUC,)),
        (
            "p_erm less p_irm",
            "civilcomments_models",
            ERM | {"versus_probability": "p_irm"},
            (KAPPA, AUC),
        ),
    ]
    for metric in metrics
]


def beside_random(case: Case, folder: Path, replications: int) -> dict[str, str]:
    config = {"population": case.population(folder), "budgets": case.budget}
    with warnings.catch_warnings(action="ignore"):
        summary = run_experiment(
            config | {"methods": ["guided", "random"]}, replications=replications
        )
    guided, random = summary.iloc[-2], summary.iloc[-1]
    return {
        "Pool and metric": case.name,
        "Truth": f"{guided['truth']:.4f}",
        "RMSE": f"{guided['rmse']:.4f}",
        "Bias / RMSE": f"{guided['bias'] / guided['rmse']:z.2f}",
        "MSE over random's": f"{(guided['rmse'] / random['rmse']) ** 2:.2f}",
        "Label gain": fixed(guided["label_gain"], 2),
        "Coverage": f"{guided['coverage']:.3f}",
        "Coverage, random": f"{random['coverage']:.3f}",
    }


def replay(case: Case, folder: Path, replications: int) -> dict[str, str]:
    """The statistics of `guided`, by their headings."""
    config = {
        "population": case.population(folder),
        "budgets": case.budget,
        "methods": [{"method": "guided", "aim": case.aim}],
    }
    with tempfile.TemporaryDirectory() as out, warnings.catch_warnings(action="ignore"):
        headline = run_experiment(config, out=out, replications=replications).iloc[-1]
        statistics = pd.read_csv(f"{out}/config/metrics.csv").query("method == 'guided'")
        runs = pd.read_parquet(f"{out}/config/estimates.parquet").query("method == 'guided'")
    # A statistic that is seldom defined has too few runs to judge its coverage by.
    judged = statistics[(1 - statistics["undefined"]) * replications >= 1000]
    return {
        "Pool and metric": case.name,
        "Truth": f"{headline['truth']:.4f}",
        "RMSE": f"{headline['rmse']:.4f}",
        "Bias / RMSE": f"{headline['bias'] / headline['rmse']:z.2f}",
        "Label gain": fixed(headline["label_gain"], 2),
        "Random's width": random_width_at_claim(case, folder, headline),
        "Width": f"{headline['width']:.3f}",
        "Coverage": f"{headline['coverage']:.3f}",
        "Statistics": f"{len(judged):,}",
        "Lowest coverage": f"{judged['coverage'].min():.3f}",
        "Largest bias / RMSE": f"{(judged['bias'].abs() / judged['rmse']).max():.2f}",
        "Winner named": f"{((runs['low'] > 0) | (runs['high'] < 0)).mean():.3f}",
    }


def random_width_at_claim(case: Case, folder: Path, claim: "pd.Series[Any]") -> str:
    """A random sample is run at the size that the label gain names. This is its width over ours."""
    if pd.isna(size := claim["label_gain"] * claim["labels"]):
        return ""
    config = {"population": case.population(folder), "budgets": round(size), "methods": "random"}
    with warnings.catch_warnings(action="ignore"):
        random = run_experiment(config, replications=_CHECKING_REPLICATIONS).iloc[-1]
    return f"{random['width'] / claim['width']:.2f}"


def main(folder: Folder, replications: int = 20_000) -> None:
    for caption, cases, left_out in (
        ("One model.", ONE_MODEL, "Winner named"),
        ("First model minus second.", TWO_MODELS, "Width"),
    ):
        found = [replay(case, folder, replications) for case in cases]
        header = [name for name in found[0] if name != left_out]
        print_table(caption, header, [[row[name] for name in header] for row in found])
    found = [beside_random(case, folder, replications) for case in BESIDE_RANDOM]
    print_table("Beside a random sample.", list(found[0]), [list(row.values()) for row in found])


if __name__ == "__main__":
    typer.run(main)
