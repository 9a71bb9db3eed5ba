from typing import Any

from mortality.stages.report import report_stage


def model(dbt: Any, session: Any) -> Any:
    models = {
        "accounting_totals": dbt.ref("mortality__accounting_totals"),
        "actual_expected": dbt.ref("mortality__actual_expected"),
        "annuity_values": dbt.ref("mortality__annuity_values"),
        "backtest_rates": dbt.ref("mortality__backtest_rates"),
        "backtest_scores": dbt.ref("mortality__backtest_scores"),
        "cash_flows": dbt.ref("mortality__cash_flows"),
        "credit_life_premiums": dbt.ref("mortality__credit_life_premiums"),
        "current_tables": dbt.ref("mortality__current_tables"),
        "exposure": dbt.ref("mortality__exposure"),
        "graduation_residuals": dbt.ref("mortality__graduation_residuals"),
        "graduation_tests": dbt.ref("mortality__graduation_tests"),
        "hedge_effectiveness": dbt.ref("mortality__hedge_effectiveness"),
        "hedge_values": dbt.ref("mortality__hedge_values"),
        "life_expectancy_changes": dbt.ref("mortality__life_expectancy_changes"),
        "loan_totals": dbt.ref("mortality__loan_totals"),
        "longevity_classes": dbt.ref("mortality__longevity_classes"),
        "longevity_distribution": dbt.ref("mortality__longevity_distribution"),
        "longevity_shortfalls": dbt.ref("mortality__longevity_shortfalls"),
        "longevity_stresses": dbt.ref("mortality__longevity_stresses"),
        "margins": dbt.ref("mortality__margins"),
        "old_age_curves": dbt.ref("mortality__old_age_curves"),
        "old_age_laws": dbt.ref("mortality__old_age_laws"),
        "projected_life_expectancies": dbt.ref("mortality__projected_life_expectancies"),
        "projected_rates": dbt.ref("mortality__projected_rates"),
        "projection_fits": dbt.ref("mortality__projection_fits"),
        "rebates": dbt.ref("mortality__rebates"),
        "reconciliation": dbt.ref("mortality__reconciliation"),
        "rejected_records": dbt.ref("mortality__rejected_records"),
        "reserve_changes": dbt.ref("mortality__reserve_changes"),
        "reserves": dbt.ref("mortality__reserves"),
        "selection_factors": dbt.ref("mortality__selection_factors"),
        "setting_changes": dbt.ref("mortality__setting_changes"),
        "table_rates": dbt.ref("mortality__table_rates"),
        "table_versions": dbt.ref("mortality__table_versions"),
        "unexpected_longevity": dbt.ref("mortality__unexpected_longevity"),
        "unvalued_contracts": dbt.ref("mortality__unvalued_contracts"),
        "version_changes": dbt.ref("mortality__version_changes"),
        "warnings": dbt.ref("mortality__warnings"),
    }
    return report_stage(session, dbt.ref("stg_mortality__study"), models)
