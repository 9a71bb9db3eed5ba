"""What dbt asks of a build: the study, and the places where its results go."""

import json
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb

from mortality.core.errors import MortalityError
from mortality.core.package import demo_study
from mortality.files.outputs import DATABASE, TABLES, WORK, WORK_FOLDER, private_folder, refuse_foreign_files
from mortality.stages.database import Relation, Session, parsed_study
from mortality.stages.home import Place, find_home
from mortality.study.load import read_study_text, refuse_idle
from mortality.study.schema import Study
from mortality.versions.store import Store


@dataclass(frozen=True)
class Request:
    """The row that the macro `_request` selects."""

    session: Session
    row: dict[str, Any]

    @classmethod
    def read(cls, session: Session, relation: Relation) -> "Request":
        """Refuse whatever would replace a user's work, before any model has done so."""
        request = cls(session, *relation.to_arrow_table().to_pylist())
        if not request.is_empty:
            refuse_idle(request.given, request.origin)
            refuse_foreign_files(request.home)
            request._keep_demo_apart()
        return request

    @property
    def is_empty(self) -> bool:
        """This is `dbt build --empty`."""
        return not self.row["build_id"]

    @property
    def origin(self) -> str:
        return Path(self.row["study_file"]).name if self.row["study_file"] else "var mortality_study"

    @cached_property
    def _given_text(self) -> str:
        return read_study_text(Path(self.row["study_file"])) if self.row["study_file"] else str(self.row["study"])

    @property
    def given(self) -> Study:
        return parsed_study(self._given_text, self.origin)

    @property
    def text(self) -> str:
        """An empty build runs on an empty study, so that it reads, fits and publishes nothing."""
        return "{}" if self.is_empty else self._given_text

    @property
    def study(self) -> Study:
        return parsed_study(self.text, self.origin)

    @property
    def folder(self) -> Path:
        """What the study's paths are relative to."""
        return Path(self.row["study_folder"] or Path(self.row["study_file"]).parent).absolute()

    @cached_property
    def database(self) -> Path:
        query = "select path from duckdb_databases() where database_name = current_database()"
        return Path(self.session.sql(query).fetchall()[0][0] or DATABASE).absolute()

    @cached_property
    def home(self) -> Path:
        """Where the report goes. The command gives each build a folder of its own, so it has no need to look."""
        if os.environ.get(WORK_FOLDER):
            return self.database.parent
        target = f"{self.row['profile']}.{self.row['target']}"
        place = Place(self.database, self.row["schema"], target, self.row["target_schema"])
        return find_home(self.session, place, self.relation("mortality__table_versions"))

    @cached_property
    def work(self) -> Path:
        return private_folder(Path(os.environ.get(WORK_FOLDER) or self.home / WORK))

    @property
    def tables_folder(self) -> Path:
        return Path(self.row["tables_folder"]).absolute() if self.row["tables_folder"] else self.home / TABLES

    def relation(self, model: str) -> str:
        """The quoted name of one of the models that come later in the build."""
        return str(json.loads(self.row["later_models"])[model])

    def _keep_demo_apart(self) -> None:
        """The demo's simulated rates must never become the next version of a user's table."""
        if not self.row["study_file"] or Path(self.row["study_file"]).resolve() != demo_study().resolve():
            return
        earlier = [version.manifest["settings"] for version in Store(self.tables_folder).versions()]
        try:
            rows = self.session.sql(
                f"select settings from {self.relation('stg_mortality__study')} where build_id != ''"
            )
            earlier += [json.loads(settings) for (settings,) in rows.fetchall()]
        except (duckdb.CatalogException, duckdb.BinderException):
            pass
        for settings in earlier:
            is_simulated = (settings["inputs"].get("policies") or {}).get("simulated") is not None
            if settings["name"] != self.given.name or not is_simulated:
                raise MortalityError(
                    f'the results folder holds the study "{settings["name"]}", so the demo is not built into it. '
                    "Name your study file, or give the demo a folder of its own with --out."
                )
