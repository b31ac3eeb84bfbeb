"""What a report opens with, for the page and the terminal alike."""

import math
from dataclasses import dataclass

from tsn_cli.formatting import command
from tsn_cli.report.pages.advice import what_to_use
from tsn_cli.report.pages.findings import findings, validity
from tsn_cli.report.paper.claims import Judged, is_the_papers, judge_claims
from tsn_cli.report.paper.comparison import Comparison, agreement, compare
from tsn_cli.report.study import Study


@dataclass(frozen=True)
class Answers:
    advice: list[str]  # for each pool
    claims: list[Judged]  # none, if none of the paper's studies is here
    comparisons: list[Comparison]
    findings: dict[str, list[str]]  # by the name of each study
    other_findings: list[str]  # those that neither the advice nor the claims stand for
    provenance: list[str]

    @classmethod
    def of(cls, studies: list[Study]) -> "Answers":
        papers = {study.name: study for study in studies if is_the_papers(study)}
        advice, others = [], []
        for study in studies:
            pools = [name for name in study.populations if study.shows_savings(name)]
            advice += [_advice(study, pool) for pool in pools]
            if study.name not in papers:
                others += findings(study, [name for name in study.populations if name not in pools])
        return cls(
            advice,
            judge_claims(papers, {study.name for study in studies}) if papers else [],
            [comparison for study in studies for comparison in compare(study)],
            {study.name: findings(study, study.populations) for study in studies},
            others,
            _provenance(studies),
        )

    @property
    def agreement(self) -> list[str]:
        return agreement(self.comparisons)

    def in_brief(self) -> list[str]:
        """Lines for the terminal, with a blank one between parts."""
        parts = [
            self.advice,
            self._claim_lines(),
            self.other_findings,
            self.agreement + self.provenance,
        ]
        return [line for part in parts if part for line in ("", *part)][1:]

    def _claim_lines(self) -> list[str]:
        judged = [claim for claim in self.claims if claim.study]
        if not judged:
            return []
        width = max(len(claim.verdict) for claim in judged)
        lines = ["The paper's claims for TS-Neyman. RE is MSE over the oracle's."]
        for claim in judged:
            lines += [
                f"  {claim.verdict:{width}}  {claim.text}",
                f"  {'':{width}}  {claim.evidence}",
            ]
        if missing := dict.fromkeys(claim.study_name for claim in self.claims if not claim.study):
            lines.append(f"The other claims need more studies: {command('run', *missing)}")
        return lines


def _advice(study: Study, population: str) -> str:
    summary, heading = study.of(population), f"{study.heading(population)}."
    outdated = []
    if study.gain_is_linearised(population):
        summary = summary.assign(label_gain=math.nan)
        outdated = ["An earlier tsn only approximated its label gains, so run it again."]
    metrics = study.of(population, "metrics") if "metrics" in study.tables else summary[:0]
    level, goal = study.config["level"], study.goal
    advice = what_to_use(summary.to_dict("records"), level, goal, metrics.to_dict("records"))
    return " ".join([heading, advice, *outdated, *validity(study, population)])


def _provenance(studies: list[Study]) -> list[str]:
    here = ", ".join(study.name for study in studies if study.was_run_here)
    saved = ", ".join(study.name for study in studies if not study.was_run_here)
    lines = [f"Run here: {here}."] if here else []
    return lines + ([f"Not run here, but read from saved results: {saved}."] if saved else [])
