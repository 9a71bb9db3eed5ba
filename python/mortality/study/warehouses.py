"""The `warehouses` section. It names dbt profiles and never holds a credential."""

from typing import Literal, get_args

from mortality.core.settings import Name, Settings

PersonalResult = Literal[
    "contract_reserves",
    "tranche_reserves",
    "unvalued_contracts",
    "loan_values",
    "rejected_records",
    "file_differences",
    "person_matches",
    "suspect_records",
]
PERSONAL_MODELS = frozenset(f"mortality__{name}" for name in get_args(PersonalResult))
"""The result tables whose rows are about single people. They leave a build only where the study asks for them."""


class Connection(Settings):
    profile: Name | None = None
    """A profile in your profiles.yml, which is looked for in DBT_PROFILES_DIR and then in ~/.dbt."""
    target: Name | None = None
    """The profile's target; by default, its own default."""


class Postgres(Connection):
    """Without a profile, the PG* environment variables say where the server is."""

    publish_to: Name | None = None
    """After each build, write the results and the ledger to this schema."""
    personal_rows: list[PersonalResult] = []
    """The result tables with rows about single people that a push may send. The others are empty on the server."""


class Spark(Connection):
    """Without a profile, Spark runs on this machine."""


class Warehouses(Settings):
    """Where PostgreSQL and Spark are."""

    postgres: Postgres = Postgres()
    spark: Spark | None = None
    """Run the row-level models on Spark, as `--spark` does."""
