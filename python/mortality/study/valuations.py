"""The checks that hold the sections `valuations` and `increases` against each other and against the portfolio."""

from collections.abc import Collection, Iterable, Mapping

from mortality.core.errors import suggest
from mortality.core.findings import FindingRow
from mortality.study.inputs import Inputs
from mortality.valuation.book.pensions import missing_index
from mortality.valuation.book.settings import NO_INCREASE, Increase, Valuation


def check_valuations(valuations: Mapping[str, Valuation], increases: Mapping[str, Increase], inputs: Inputs) -> None:
    used = _rules_of_tranches(increases, inputs)
    for name, valuation in valuations.items():
        for kind in ("portfolio", "assurances") if valuation.portfolio == "earlier" else ():
            if getattr(inputs, kind) and not getattr(inputs, f"earlier_{kind}"):
                raise ValueError(
                    f"valuations.{name}.portfolio: there is no earlier extract. Add inputs.earlier_{kind}."
                )
        if valuation.floor_reserves and not inputs.assurances:
            raise ValueError(f"valuations.{name}.floor_reserves: only assurances have negative reserves. Delete it.")
        for rule_name, rule in used.items():
            if rule.index and rule.index not in valuation.inflation:
                raise ValueError(f"valuations.{name}: {missing_index(rule_name, rule.index)}")
        if valuation.since is not None:
            _check_movement(name, valuation, valuations)


def not_settled_by(valuations: Collection[Valuation], findings: Iterable[FindingRow]) -> list[FindingRow]:
    """The portfolio is read without the valuations, so it asks for start dates even if they give a start age."""
    has_start_age = bool(valuations) and all(one.start_age is not None for one in valuations)
    return [row for row in findings if not (has_start_age and row["code"] == "deferred_without_start")]


def _rules_of_tranches(increases: Mapping[str, Increase], inputs: Inputs) -> dict[str, Increase]:
    rules: dict[str, Increase | None] = {NO_INCREASE: None}
    for given, rule in increases.items():
        if given.strip().lower() in rules:
            raise ValueError(f"increases.{given}: this name is taken, as case does not matter. Choose another.")
        rules[given.strip().lower()] = rule
    used = {}
    for tranche_name, tranche in inputs.portfolio.tranches.items() if inputs.portfolio else ():
        for key, name in (("increases", tranche.increases), ("revaluation", tranche.revaluation)):
            if name is not None and name.strip().lower() not in rules:
                raise ValueError(
                    f'inputs.portfolio.tranches.{tranche_name}.{key}: there is no rule "{name}" under `increases`. '
                    f"{suggest(name, [*increases, NO_INCREASE])}"
                )
            if name is not None and (found := rules[name.strip().lower()]):
                used[name] = found
    return used


def _check_movement(name: str, later: Valuation, valuations: Mapping[str, Valuation]) -> None:
    place, since = f"valuations.{name}.since", str(later.since)
    if since not in valuations:
        raise ValueError(f'{place}: there is no valuation "{since}". {suggest(since, set(valuations) - {name})}')
    earlier = valuations[since]
    if earlier.date > later.date or since == name:
        raise ValueError(
            f'{place}: "{since}" is dated {earlier.date}, which is not before {later.date}. Put `since` on the later '
            "valuation, and name the earlier one."
        )
    if (earlier.portfolio, later.portfolio) == ("current", "earlier"):
        raise ValueError(
            f"{place}: the extracts are in the wrong order, as the later valuation takes the earlier one. Move "
            f'`portfolio: earlier` to "{since}".'
        )
