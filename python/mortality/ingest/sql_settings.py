"""The study as the SQL models see it."""

from typing import Any

from mortality.core.errors import MortalityError
from mortality.core.settings import two_sided
from mortality.ingest.plan import Plan, absent_value
from mortality.study.inputs import LAYOUTS
from mortality.study.schema import Study


def sql_settings(study: Study, plans: dict[str, Plan]) -> dict[str, Any]:
    """What the macro `_settings` returns: the study with its defaults, and under `derived` what follows from it."""
    found = plans["policies"].found
    for setting, used, column in (
        ("duration_from", study.exposure.duration_from == "payment", "payment_start_date"),
        ("amount_bands", study.exposure.amount_bands, "amount"),
    ):
        if used and column not in found:
            raise MortalityError(
                f"exposure.{setting} needs contracts with `{column}`. Name it in inputs.policies.columns."
            )
    credibility = study.actual_expected.credibility
    derived = {
        "input_sql": {name: plan.sql for name, plan in plans.items()},
        "columns": {name: plan.found for name, plan in plans.items()},
        "fingerprints": {name: plan.fingerprint for name, plan in plans.items()},
        "findings": [one.row(f"inputs.{name}") for name, plan in plans.items() for one in plan.findings],
        "rereads_policies": plans["policies"].is_quick and not study.inputs.segments,
        "absent_policy_columns": {column.name: absent_value(column) for column in LAYOUTS["policies"]}
        | {"segments": "cast(null as string)"},
        "segments": study.inputs.segments,
        "groupings": study.actual_expected.groupings,
        "z": two_sided(study.crude_rates.confidence),
        "full_credibility": (two_sided(credibility.confidence) / credibility.tolerance) ** 2,
    }
    return {**study.model_dump(mode="json", by_alias=True), "derived": derived}
