"""Working out, once and at its start, all that a campaign needs to know of the earlier ones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tsn_cli.campaign.basis import with_values
from tsn_cli.campaign.history import History
from tsn_cli.campaign.reuse.earlier import Earlier
from tsn_cli.campaign.reuse.remainder import Remainder
from tsn_cli.campaign.reuse.same_labels import with_earlier_classes
from tsn_cli.campaign.setup.new_plan import strata_fields
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.campaign.store.reused import Reused, StoredWave
from tsn_cli.estimation.metrics.items import Items, sums_by_row
from tsn_cli.estimation.metrics.rules import Rules
from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.methods.guided.method import Guided
from tsn_cli.sampling.seeds import stream


def plan_for_remainder(fresh: Plan, old_name: str, old: History, remainder: Remainder) -> Plan:
    """`fresh` is the plan for the whole pool."""
    if fresh.evaluated and fresh.asks_for_classes:
        labelled = with_values(remainder.earlier.draws)
        evaluation = with_earlier_classes(fresh.evaluated, old_name, old, labelled)
        fresh = _hiding_old_model(replace(fresh, evaluation=vars(evaluation).copy()), old.plan)
    return replace(
        fresh,
        **strata_fields(remainder.stratification),
        reused_from=old_name,
        outcome_is_error=fresh.outcome_is_error or old.plan.outcome_is_error,
        guidelines=fresh.guidelines or old.plan.guidelines,
        drawn_earlier=len(remainder.earlier.rows),
    )


def _hiding_old_model(plan: Plan, old: Plan) -> Plan:
    """An earlier model's answers could sway the labeller as much as the new one's."""
    own = plan.telling_columns or []
    others = set(plan.columns) - {*own, plan.id_column}
    added = [name for name in old.telling_columns or () if name in others]
    hidden = list(dict.fromkeys(plan.hidden_columns + added)) if plan.hidden_columns else []
    return replace(plan, telling_columns=own + added, hidden_columns=hidden)


def record_of(old: History, remainder: Remainder, plan: Plan, ids_in_pool: Sequence[str]) -> Reused:
    """`plan` is the new campaign's, and `old` the one that it reuses."""
    earlier, items = remainder.earlier, remainder.whole.frame.known
    known = _known_of_draws(earlier, items)
    level = old.plan.goal.level
    return Reused(
        waves=_waves(remainder, ids_in_pool),
        known=known,
        overlap=_overlap(remainder, items),
        targets=_targets(plan, len(with_values(earlier.draws))).tolist(),
        worth=_worth(remainder, plan).tolist(),
        misses_kept=(1 - old.working_level(level)) / (1 - level),
        rules=_rules_to_keep(old, plan, known),
    )


def _known_of_draws(earlier: Earlier, items: Items | None) -> dict[str, list[float]]:
    if items is None:
        return {}
    _, *columns = items.take(earlier.rows_of(earlier.draws)).columns
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return {draw.id: list(row) for draw, row in zip(earlier.draws, rows, strict=True)}


def _waves(remainder: Remainder, ids_in_pool: Sequence[str]) -> list[StoredWave]:
    earlier, waves = remainder.earlier, []
    for wave, factors in zip(earlier.waves, earlier.items.factors, strict=True):
        draws = [
            replace(
                draw,
                batch=0,
                answers=draw.answers[-1:],
                part=int(remainder.parts[row]),
                factor=float(factors[row]),
                all_factors=float(earlier.items.factors[:, row].sum()),
                id_in_pool=ids_in_pool[row],
            )
            for draw, row in zip(wave.draws, earlier.rows_of(wave.draws).tolist(), strict=True)
        ]
        waves.append(replace(wave, draws=draws))
    return waves


def _overlap(remainder: Remainder, known: Items | None) -> list[list[float]]:
    items = remainder.earlier.items.with_wave(remainder.own_strata, 1.0)
    wave, row = np.nonzero(items.factors)
    of_item = (
        [known.prediction[row], known.versus[row], known.group[row]] if known else [0 * row] * 3
    )
    keys = [wave, items.strata[wave, row], remainder.parts[row], *of_item]
    factors = items.factors[wave, row]
    columns, sums = sums_by_row(keys, [factors, factors**2])
    return [column.tolist() for column in (*columns, *sums)]


def _targets(plan: Plan, earlier_labels: int) -> Floats:
    """Those of a fresh campaign that could buy as many labels as there will be in all."""
    design = plan.design
    if not len(design.sizes):
        return np.zeros(0)
    new_money = 0.0 if plan.goal.caps_budget else plan.budget  # a cap says little of the spend
    money = min(earlier_labels * design.mean_cost + new_money, float(design.cost_of(design.sizes)))
    return Guided(plan.method_options, design, money, 1, stream(plan.seed)).first_targets()


def _worth(remainder: Remainder, plan: Plan) -> Floats:
    """A random sample of m of a stratum's N items has the variance N (N / m - 1) for their total.

    The earlier estimate errs on the stratum's whole part, which has the labelled items too.
    """
    earlier, strata = remainder.earlier, len(plan.sizes)
    variances = np.bincount(remainder.parts, earlier.variances(plan.design))[:strata]
    sampled = np.bincount(remainder.stored_strata.of_row, earlier.is_sampled)[:strata]
    return np.asarray(sampled / (1 + variances / plan.design.sizes))


def _rules_to_keep(old: History, plan: Plan, known: dict[str, list[float]]) -> Rules | None:
    """The same question of the same model must get the same answer."""
    metrics = [each.evaluated and each.evaluated.metric for each in (old.plan, plan)]
    known_then = old.encoder.known
    is_same = metrics[0] == metrics[1] and all(known_then.get(id) == known[id] for id in known)
    return old.basis.rules if is_same else None
