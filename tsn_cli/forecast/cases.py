"""The labels that a pool could turn out to have. docs/methods/stopping.md lists the cases."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tsn_cli.config.population import Population
from tsn_cli.estimation.metrics.items import Items
from tsn_cli.forecast.request import Request
from tsn_cli.populations.classes.predictions import Predictions
from tsn_cli.populations.frame import Frame
from tsn_cli.sampling.arrays import Flags, Floats, ratio
from tsn_cli.settings.source import OPTIONS

CALIBRATED, USELESS, HARDEST, AT_THRESHOLD = "calibrated", "useless", "hardest", "threshold"

_RATES_TRIED = (0.04, 0.15, 0.5)  # for a ratio, whose hardest need not be a half
_NEARLY = 1e-9
_DRAWS_WITH_WEIGHTS = 25


@dataclass(frozen=True)
class Case:
    name: str
    population: Population
    rate: float | None  # of ones or of errors
    sd: float | None  # of any other outcome


class Cases:
    def __init__(
        self,
        frame: Frame,
        request: Request,
        predictions: Predictions | None,
        rng: np.random.Generator,
    ) -> None:
        """`frame` has the strata that the method will use."""
        self._frame, self._request, self._rng = frame, request, rng
        guide = frame.guide
        # Ranks say nothing of a rate, and nor does a confidence of an unbounded outcome.
        has_scale = guide and (guide.on_scale if frame.binary else frame.bounds or request.proxy)
        self._claims = guide.predicted if guide and has_scale else None
        self._felt = _errors_felt(frame, request, predictions)

    def all(self) -> list[Case]:
        """With no guess they end with the hardest, or with some that each could be."""
        cases = self._of_rates() if self._frame.binary else self._of_numbers()
        if not self._request.goal.claim or self._request.guesses_truth:
            return cases
        # What makes a claim hard is a truth near its threshold, however little the labels vary.
        has_own_truth = self._frame.binary or cases[0].name == CALIBRATED
        likely = [case for case in cases if case.name != HARDEST and has_own_truth]
        return [*likely, Case(AT_THRESHOLD, cases[-1].population, None, None)]

    def _of_rates(self) -> list[Case]:
        claims, guess, cases = self._claims, self._request.rate, []
        if claims is not None:
            cases.append(
                self._with_chances(
                    CALIBRATED, _moved_to(claims, guess and guess * self._felt, self._frame.masses)
                )
            )
        if cases or guess:
            cases.append(self._without_score(USELESS, guess or cases[0].rate or 0.0))
        if not guess:
            cases += [self._without_score(HARDEST, rate) for rate in self._rates_to_try()]
        return cases

    def _rates_to_try(self) -> list[float]:
        """A metric of a rare class is hardest when the errors are about as few as its items."""
        estimand, known = self._frame.estimand, self._frame.known
        if estimand.ignores_classes or known is None:
            return [0.5]
        shares = np.bincount(known.prediction, minlength=len(estimand.classes)) / len(known.group)
        rarest = shares[estimand.positive or 0] if estimand.is_of_one_class else 1 - shares.max()
        rate = float(min(rarest, 1 - rarest)) / self._felt
        return [rate, *_RATES_TRIED] if 0 < rate < min(_RATES_TRIED) / 2 else list(_RATES_TRIED)

    def _without_score(self, name: str, rate: float) -> Case:
        """Where two models differ, nothing then says which is right."""
        known = self._frame.known
        differ = known.prediction != known.versus if known else False
        return replace(
            self._with_chances(name, np.where(differ, 0.5, rate * self._felt)), rate=rate
        )

    def _with_chances(self, name: str, chances: Floats) -> Case:
        ones = self._typical(lambda: self._ones(chances))
        known, has_classes = self._frame.known, self._frame.estimand.classes
        answers = self._classes(known, ones > 0) if known and has_classes else ones
        return Case(name, self._population(answers), self._mean(chances) / self._felt, None)

    def _ones(self, chances: Floats) -> Floats:
        """Drawn systematically, so that each stratum has as many ones as it should."""
        frame, order = self._frame, self._frame.strata.order
        has_clusters = frame.pool_sample and frame.pool_sample.cluster_of is not None
        if has_clusters or frame.masses is not None:  # then it matters which items get them
            order = np.concatenate([self._rng.permutation(rows) for rows in frame.strata.rows])
        totals = np.cumsum(np.broadcast_to(chances, order.shape)[order])
        ones = np.zeros(len(order))
        ones[order] = np.diff(np.floor(totals + 0.5), prepend=0) > 0
        return ones

    def _typical(self, draw: Callable[[], Floats]) -> Floats:
        """With weights, much hangs on a few items. So of several draws, take a middling one."""
        if (masses := self._frame.masses) is None:
            return draw()
        draws = [draw() for _ in range(_DRAWS_WITH_WEIGHTS)]
        draws.sort(key=lambda values: float(np.var(masses * (values - self._mean(values)))))
        return draws[len(draws) // 2]

    def _classes(self, known: Items, surprises: Flags) -> Floats:
        """A surprise is the other model's class, or else another that is as often predicted."""
        estimand, expected = self._frame.estimand, np.asarray(known.expected)
        other = self._rng.permutation(known.prediction)
        following = (expected + 1) % max(len(estimand.classes), 2)
        for candidate in (other, known.prediction, known.versus):
            following = np.where(candidate != expected, candidate, following)
        if estimand.is_of_one_class:
            following = np.where(expected == estimand.positive, following, estimand.positive or 0)
        answers = np.where(surprises, following, expected)
        if (is_stray := answers == estimand.stray).any():  # which no label can be
            answers[is_stray] = self._rng.choice(answers[~is_stray], is_stray.sum())
        return answers.astype(float)

    def _of_numbers(self) -> list[Case]:
        bounds, guess, cases = self._frame.bounds, self._request.sd, []
        low, span = (bounds[0], bounds[1] - bounds[0]) if bounds else (0.0, 1.0)
        guessed_mean = self._request.mean
        centre = low + span / 2 if guessed_mean is None else guessed_mean
        middle = np.full(len(self._frame.strata.of_row), centre)
        mean, sd = middle, guess
        if self._claims is not None and (guess or np.ptp(self._claims)):
            scores = low + span * self._claims
            if guessed_mean is not None and bounds:
                scores = low + span * _moved_to(
                    self._claims, (guessed_mean - low) / span, self._frame.masses
                )
            elif guessed_mean is not None:
                scores += guessed_mean - self._mean(scores)
            mean, sd = np.full_like(scores, self._mean(scores)), guess or float(scores.std())
            if sd < scores.std():  # a calibrated score cannot vary more than its outcome
                scores = mean + (scores - mean) * sd / scores.std()
            cases.append(self._with_means(CALIBRATED, scores, sd))
        if sd:
            cases.append(self._with_means(USELESS, mean, sd))
        if bounds and not guess:
            cases.append(
                self._with_means(HARDEST, middle, ((centre - low) * (low + span - centre)) ** 0.5)
            )
        if not cases:
            problem = (
                "nothing gives this outcome a scale. Guess its SD, or name a `proxy` that varies."
            )
            raise OPTIONS.error(("sd",), problem)
        return cases

    def _with_means(self, name: str, means: Floats, sd: float) -> Case:
        """Noise about the means makes up the SD: normal, or Beta between bounds."""
        noise = max(sd**2 - means.var(), (sd / 100) ** 2)
        if self._frame.bounds is None:
            answers = self._typical(lambda: self._rng.normal(means, noise**0.5))
        else:
            low, high = self._frame.bounds
            centres = np.clip((means - low) / (high - low), _NEARLY, 1 - _NEARLY)
            most = (high - low) ** 2 * np.mean(centres * (1 - centres))
            strength = max(most / max(noise, _NEARLY * most) - 1, 1e-3)
            drawn = self._typical(
                lambda: self._rng.beta(strength * centres, strength * (1 - centres))
            )
            answers = low + (high - low) * drawn
        if self._request.mean is not None:  # near a threshold, a chance shift would matter
            shifted = answers + self._request.mean - self._mean(answers)
            answers = np.clip(shifted, *self._frame.bounds or (-np.inf, np.inf))
        return Case(name, self._population(answers), None, min(sd, float(np.ptp(answers)) / 2))

    def _mean(self, by_item: Floats) -> float:
        masses = self._frame.masses
        return float(np.mean(by_item if masses is None else by_item * masses))

    def _population(self, answers: Floats) -> Population:
        return Population(self._frame, answers, is_real=False)


def _errors_felt(frame: Frame, request: Request, predictions: Predictions | None) -> float:
    """The share of a model's errors that touch the metric. Among many classes, one feels few."""
    if not (predictions and request.needs_positive and len(predictions.classes.names) > 2):
        return 1.0
    model = predictions.models[0]
    if frame.guide and model.confidence is not None and not request.proxy:
        share = ratio(frame.guide.predicted.mean(), 1 - model.confidence.mean(), 1.0)
    else:
        share = 2 * np.mean(model.prediction == predictions.positive)  # as prediction, or as truth
    return float(np.clip(share, _NEARLY, 1))


def _moved_to(chances: Floats, mean: float | None, masses: Floats | None) -> Floats:
    """Shifted on the logit scale until they have this mean."""
    from scipy.special import expit, logit

    if mean is None:
        return chances
    logits, low, high = logit(np.clip(chances, _NEARLY, 1 - _NEARLY)), -50.0, 50.0
    while high - low > 1e-4:
        middle = (low + high) / 2
        is_too_low = np.average(expit(logits + middle), weights=masses) < mean
        low, high = (middle, high) if is_too_low else (low, middle)
    return np.asarray(expit(logits + low))
