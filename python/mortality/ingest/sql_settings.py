"""The study as the SQL models see it."""

from typing import Any

from mortality.core.errors import MortalityError
from mortality.core.settings import two_sided
from mortality.ingest.checks.window import covered_window
from mortality.ingest.columns.layout import absent_value
from mortality.ingest.plan import Plan, staged_columns
from mortality.ingest.remedies import amount_factors, exclusion_rules, without_excluded_ends
from mortality.ingest.reshape.units import named_exposure_type
from mortality.study.schema import Study


def sql_settings(study: Study, plans: dict[str, Plan]) -> dict[str, Any]:
    """What the macro `_settings` returns: the study with its defaults, and under `derived` what follows from it.

    Its `window` is the part of the study's that the records cover.
    """
    found = plans["policies"].found
    for setting, used, column in (
        ("duration_from", study.exposure.duration_from == "payment", "payment_start_date"),
        ("amount_bands", study.exposure.amount_bands, "amount"),
    ):
        if used and column not in found:
            raise MortalityError(
                f"exposure.{setting} needs contracts with `{column}`. Name it in inputs.policies.columns."
            )
    _check_decrements(study)
    policies, window = study.inputs.policies, study.window
    findings = [
        one.row(f"inputs.{name}")
        for name, plan in plans.items()
        if not (name == "policies" and policies and policies.simulated)
        for one in plan.findings
    ]
    lacking, factors = 0.0, list[float]()
    if policies and window and not (policies.ages or policies.simulated):
        contracts, claims = plans["policies"], plans["claims"]
        window, changes = covered_window(
            window, contracts.summary, claims.summary, contracts.censuses, study.controls.extract_date
        )
        findings += [one.row("window") for one in changes if one.code != "extract_too_early"]
        lacking = sum(one.effect or 0 for one in changes if one.code == "extract_too_early")
    if window:
        window = without_excluded_ends(study, window, plans)
        factors, notes = amount_factors(study, window, plans)
        findings += [one.row("inputs.policies") for one in notes]
    credibility = study.actual_expected.credibility
    expected = study.inputs.experience.expected_columns if study.inputs.experience else {}
    derived = {
        "input_sql": {name: plan.sql for name, plan in plans.items()},
        "columns": {name: plan.found for name, plan in plans.items()},
        "fingerprints": {name: plan.fingerprint for name, plan in plans.items()},
        "findings": findings,
        "exclusions": exclusion_rules(study),
        "amount_factors": factors,
        "share_lacking_at_end": lacking,
        "assumed_dates": {name: plan.assumed for name, plan in plans.items()},
        "amount_frequency": {name: plan.amount_frequency for name, plan in plans.items()},
        "has_issue_ages": "issue_age" in plans["policies"].headers,
        "policy_files": plans["policies"].files,
        "policy_rows": sum(code.rows for code in plans["policies"].summary.codes),
        "policy_headers": plans["policies"].headers,
        "rereads_policies": plans["policies"].is_quick and not study.inputs.segments,
        "absent_policy_columns": {column.name: absent_value(column) for column in staged_columns("policies")}
        | {"segments": "cast(null as string)"},
        "segments": study.inputs.segments,
        "expected_columns": expected,
        "groupings": study.actual_expected.groupings,
        "z": two_sided(study.crude_rates.confidence),
        "full_credibility": credibility.full,
    }
    settings = study.model_copy(update={"window": window}).model_dump(mode="json", by_alias=True)
    if experience := study.inputs.experience:
        header = plans["experience"].headers.get("exposure", "")
        settings["inputs"]["experience"]["exposure_type"] = experience.exposure_type or named_exposure_type(header)
    return settings | {"derived": derived}


def _check_decrements(study: Study) -> None:
    policies = study.inputs.policies
    if policies and policies.decrements and study.matching.share_unknown_sex:
        raise MortalityError(
            "matching.share_unknown_sex shares deaths alone. Delete it, or inputs.policies.decrements."
        )
    if study.exposure.whole_policy_years and not (
        policies and policies.decrements and not policies.ages and study.exposure.duration_from == "entry"
    ):
        raise MortalityError(
            "exposure.whole_policy_years needs inputs.policies.decrements, dates, and durations from entry. Delete it."
        )
