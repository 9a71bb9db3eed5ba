"""The branches of a build, and the key that says whether a branch must run again.

A branch reads a few inputs, and is given only the sections of the study that are listed here. So its results can
change only if its key does: a hash of those sections, of the files that they name, and of the code.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mortality.files.hashing import code_sha256, library_versions, value_sha256
from mortality.study.inputs import Inputs
from mortality.study.schema import Study
from mortality.versions.named_files import FileHashes, file_names, hash_files


@dataclass(frozen=True)
class Branch:
    name: str
    inputs: tuple[str, ...]
    sections: tuple[str, ...] = ()

    @property
    def request(self) -> str:
        """The dbt model at which the branch starts."""
        return f"stg_mortality__{self.name}_request"

    @property
    def plan(self) -> str:
        """The dbt model that holds the branch's key, its settings, and the SQL that reads its inputs."""
        return f"stg_mortality__{self.name}_plan"

    def part_of(self, study: Study) -> Study:
        """The study with everything that this branch does not cover left at its default.

        `warehouses` says where a database is. No key need cover it, as a branch that reads one always runs.
        """
        inputs = Inputs().model_copy(update={name: getattr(study.inputs, name) for name in self.inputs})
        sections = {name: getattr(study, name) for name in (*self.sections, "warehouses")}
        return Study().model_copy(update={"inputs": inputs, **sections})

    def covered(self, settings: dict[str, Any]) -> dict[str, Any]:
        """The part of a study's keys that this branch covers."""
        inputs = {name: settings["inputs"][name] for name in self.inputs}
        return {"inputs": inputs} | {name: settings[name] for name in self.sections}

    def files(self, study: Study, folder: Path) -> FileHashes:
        return hash_files(file_names(self._keys(study), folder), folder)

    def key(self, study: Study, folder: Path) -> str:
        """It does not cover the rows of an input in a database, so such a branch always runs."""
        return value_sha256([self._keys(study), self.files(study, folder), code_sha256(), library_versions()])

    def reads_a_database(self, study: Study) -> bool:
        given = self.part_of(study).inputs.given().values()
        return any(one.relation or one.ref or one.source or one.postgres or one.spark for one in given)

    def _keys(self, study: Study) -> dict[str, Any]:
        return self.covered(study.model_dump(mode="json", by_alias=True))


RECORDS = Branch(
    "records",
    ("policies", "claims", "experience"),
    ("window", "quality", "matching", "claim_decisions", "controls", "exposure", "crude_rates"),
)
POPULATION = Branch("population", ("population",), ("projections", "backtests", "horizon"))
BRANCHES = {
    branch.name: branch
    for branch in (
        RECORDS,
        POPULATION,
        Branch("portfolio", ("portfolio", "earlier_portfolio", "assurances", "earlier_assurances")),
        Branch("loans", ("loans",)),
    )
}


def unused_stages(study: Study) -> list[str]:
    """The dbt tags of the stages that have nothing to do for this study."""
    policies = study.inputs.policies
    is_used = {
        "mortality_decrements": policies and policies.decrements,
        "mortality_grouped": study.inputs.experience,
        "mortality_projection": study.inputs.population or study.projections,
        "mortality_rating": study.factor_models,
        "mortality_portfolio": study.inputs.portfolio or study.inputs.assurances,
        "mortality_products": study.products,
        "mortality_assurances": study.inputs.assurances,
        "mortality_earlier_portfolio": study.inputs.earlier_portfolio,
        "mortality_movement": any(one.since for one in study.valuations.values()),
        "mortality_credit_life": study.credit_life or study.inputs.loans,
        "mortality_longevity": study.longevity or study.hedges,
    }
    return [tag for tag, used in is_used.items() if not used]
