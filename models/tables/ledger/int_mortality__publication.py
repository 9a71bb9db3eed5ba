from typing import Any

from mortality.stages.publication import publication_stage


def model(dbt: Any, session: Any) -> Any:
    plans = [
        dbt.ref("stg_mortality__records_plan"),
        dbt.ref("stg_mortality__population_plan"),
        dbt.ref("stg_mortality__portfolio_plan"),
        dbt.ref("stg_mortality__loans_plan"),
    ]
    fits = [
        dbt.ref("int_mortality__graduations"),
        dbt.ref("int_mortality__factor_models"),
        dbt.ref("int_mortality__projections"),
    ]
    models = {
        "actual_expected": dbt.ref("int_mortality__expected_totals"),
        "candidate_rates": dbt.ref("int_mortality__candidate_rates"),
        "table_shapes": dbt.ref("int_mortality__table_shapes"),
        "accounting_totals": dbt.ref("mortality__accounting_totals"),
        "age_ranges": dbt.ref("mortality__age_ranges"),
        "backtest_rates": dbt.ref("mortality__backtest_rates"),
        "backtest_scores": dbt.ref("mortality__backtest_scores"),
        "claim_decisions": dbt.ref("mortality__claim_decisions"),
        "cohort_deaths": dbt.ref("mortality__cohort_deaths"),
        "column_profile": dbt.ref("mortality__column_profile"),
        "crude_rates": dbt.ref("mortality__crude_rates"),
        "data_sufficiency": dbt.ref("mortality__data_sufficiency"),
        "death_patterns": dbt.ref("mortality__death_patterns"),
        "decrement_exposure": dbt.ref("mortality__decrement_exposure"),
        "decrement_incidence": dbt.ref("mortality__decrement_incidence"),
        "decrement_rates": dbt.ref("mortality__decrement_rates"),
        "exposure": dbt.ref("mortality__exposure"),
        "exposure_by_segment": dbt.ref("mortality__exposure_by_segment"),
        "exposure_detail": dbt.ref("mortality__exposure_detail"),
        "factor_covariance": dbt.ref("mortality__factor_covariance"),
        "factor_estimates": dbt.ref("mortality__factor_estimates"),
        "factor_fits": dbt.ref("mortality__factor_fits"),
        "factor_residuals": dbt.ref("mortality__factor_residuals"),
        "factor_tests": dbt.ref("mortality__factor_tests"),
        "file_differences": dbt.ref("mortality__file_differences"),
        "graduated_rates": dbt.ref("mortality__graduated_rates"),
        "graduation_parameters": dbt.ref("mortality__graduation_parameters"),
        "graduation_residuals": dbt.ref("mortality__graduation_residuals"),
        "graduation_tests": dbt.ref("mortality__graduation_tests"),
        "person_matches": dbt.ref("mortality__person_matches"),
        "projected_life_expectancies": dbt.ref("mortality__projected_life_expectancies"),
        "projected_rates": dbt.ref("mortality__projected_rates"),
        "projection_fits": dbt.ref("mortality__projection_fits"),
        "projection_improvements": dbt.ref("mortality__projection_improvements"),
        "projection_parameters": dbt.ref("mortality__projection_parameters"),
        "projection_residuals": dbt.ref("mortality__projection_residuals"),
        "projection_tests": dbt.ref("mortality__projection_tests"),
        "reconciliation": dbt.ref("mortality__reconciliation"),
        "rejected_records": dbt.ref("mortality__rejected_records"),
        "reporting_delays": dbt.ref("mortality__reporting_delays"),
        "suspect_records": dbt.ref("mortality__suspect_records"),
        "warnings": dbt.ref("mortality__warnings"),
    }
    study, assembled = dbt.ref("stg_mortality__study"), dbt.ref("int_mortality__tables")
    return publication_stage(session, study, plans, assembled, fits, dbt.ref("int_mortality__failures"), models)
