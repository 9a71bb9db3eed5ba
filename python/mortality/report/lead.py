"""The study's main table, and the results that belong to it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from mortality.core.pins import as_draft
from mortality.report.blocks import Chart, Query, own, split
from mortality.report.charts import AGE, LOG_RATE, chart, estimates, lines
from mortality.valuation.effects import Headline
from mortality.versions.comparison import flatten

MIN_DEATHS = 3
"""A crude rate from fewer is not drawn."""
STATUSES = {
    "approved": "approved",
    "published": "published without approval",
    "draft": "a draft, not approved",
    "rejected": "rejected",
}


def table_title(query: Query, label: str) -> str:
    """Such as "own, version 2 (approved)". A version that repeats an earlier one has the decisions on that content."""
    rows = query("""
        select used.table_name, published_as, used.version, decided.status from {current_tables} as used
        left join {approvals} as same on (same.table_name, same.version) = (published_as, used.version)
        left join {approvals} as decided
            on (decided.table_name, decided.content_hash) = (published_as, same.content_hash)
                and decided.status != 'repeated'
        order by decided.position nulls first, decided.version""")
    for row in own(rows, table_name=label).tail(1).to_dict("records"):
        return f"{row['published_as']}, version {row['version']} ({STATUSES.get(row['status'], 'not approved')})"
    return label


@dataclass(frozen=True)
class Lead:
    headline: Headline
    query: Query

    @cached_property
    def table(self) -> str | None:
        """Its label in the results. A table without a version in force is shown as its draft."""
        name, labels = self.headline.table, set(self.query("from {current_tables}")["table_name"])
        return as_draft(name) if name and name not in labels and as_draft(name) in labels else name

    @cached_property
    def _entry(self) -> pd.DataFrame:
        rows = self.query("""
            select used.table_name, used.published_as, used.version, base_year, manifest from {current_tables} as used
            join {table_versions} as stored on (stored.table_name, stored.version) = (published_as, used.version)""")
        return own(rows, table_name=self.table)

    @property
    def version(self) -> int | None:
        return int(self._entry["version"].item()) if len(self._entry) else None

    @cached_property
    def traits(self) -> dict[str, Any]:
        return dict(json.loads(self._entry["manifest"].item()).get("traits", {})) if len(self._entry) else {}

    @property
    def decrement(self) -> str:
        return str(self.traits.get("decrement", "death"))

    @cached_property
    def _finals(self) -> pd.DataFrame:
        return self.query(f"""
            select table_name, sex, age, calendar_year, interest, qx_after as qx, is_closed,
                   life_expectancy_after as life_expectancy, annuity_after as annuity
            from {{step_effects}} where age = {self.headline.age}
            qualify step = max(step) over (partition by table_name) and qx is not null
            order by strpos('MFU', sex)""")

    def lives(self, table: str | None) -> pd.DataFrame:
        """Life expectancy and the annuity at the headline's age, by sex."""
        return own(self._finals, table_name=table, is_closed=True).dropna(subset="life_expectancy")

    @property
    def rates(self) -> pd.DataFrame:
        """The main table's rate at the headline's age, by sex."""
        return own(self._finals, table_name=self.table)

    @cached_property
    def reserve(self) -> pd.DataFrame:
        """That of the main valuation on the main table, or on a table set, which has no version."""
        rows = self.reserves
        on_table = own(rows, table_name=self.table).index
        return rows[rows.index.isin(on_table) | rows["version"].isna()].sort_values("version").head(1)

    @cached_property
    def reserves(self) -> pd.DataFrame:
        """The main valuation's reserve on each of its tables."""
        rows = self.query("from {reserves} where dimension = 'total' and reserve is not null order by table_name")
        return own(rows, valuation=self.headline.valuation)

    @cached_property
    def actual_expected(self) -> pd.DataFrame:
        rows = self.query("from {actual_expected} where dimensions = 'total' and ratio is not null order by basis desc")
        return own(rows, table_name=self.headline.standard, decrement="death")

    @cached_property
    def _rests_on(self) -> set[str]:
        """The names in the table's recipe, and in those of the tables that it names."""
        if self._entry.empty:
            return set()
        recipes, found, waiting = (
            json.loads(self._entry["manifest"].item())["settings"].get("tables", {}),
            set(),
            [self._entry["published_as"].item()],
        )
        while waiting:
            found.add(name := str(waiting.pop()))
            named = {text for key, text in flatten(recipes.get(name)) if key.endswith(("name", "projection"))}
            waiting += named - found
        return found

    @cached_property
    def graduated(self) -> pd.DataFrame:
        """The rates at the headline's age of the graduation that the table rests on. Of several, the surest there."""
        rows = self.query(f"""
            from {{graduated_rates}} where age = {self.headline.age} and duration is null and qx > 0
            qualify calendar_year is not distinct from max(calendar_year) over (partition by graduation)""")
        widths = (rows["upper"] / rows["lower"]).groupby(rows["graduation"]).mean().sort_values(kind="stable")
        return own(rows, graduation=next((name for name in widths.index if name in self._rests_on), None))

    @cached_property
    def population(self) -> pd.DataFrame:
        """Cohort life expectancy by the projection that the table rests on. Without a table, by the first."""
        rows = self.query(f"""
            select lives.* from {{projected_life_expectancies}} as lives join {{projection_fits}} using
            (projection, sex)
            where basis = 'cohort' and calendar_year = greatest({self.headline.year or 0}, last_year + 1)
            qualify age = arg_min(age, abs(age - {self.headline.age} - 0.1)) over (partition by projection)
            order by strpos('MFU', sex)""")
        names = set(rows["projection"])
        return own(rows, projection=min(names & self._rests_on if self.table else names, default=None))

    def charts(self) -> Iterator[Chart]:
        """For each sex, the table against the crude rates and the standard table, up to the closing age."""
        if self._entry.empty or self.decrement != "death":
            return
        observed = self.query(
            "select floor(sum(calendar_year * exposure_years) / sum(exposure_years)) as year from {exposure}"
        )
        year = next(
            (int(one) for one in (observed["year"].item(), self._entry["base_year"].item()) if pd.notna(one)), 0
        )
        rates = self.query(f"""
            select table_name, sex, age, calendar_year, qx
            from {{current_tables}} join (select * rename (table_name as published_as) from {{table_rates}})
                using (published_as, version)
            where duration is null and qx > 0
            qualify coalesce(calendar_year = arg_min(calendar_year, abs(calendar_year - {year})) over
            (partition by table_name), true)
            order by strpos('MFU', sex), age""")
        crude = self.query(f"from {{crude_rates}} where estimator = 'hoem' and deaths >= {MIN_DEATHS} order by age")
        names = {name: name for name in (self.table, self.headline.standard) if name}
        names |= {self.headline.truth: f"{self.headline.truth} (the truth)"} if self.headline.truth else {}
        for sex, rows in split(own(rates, table_name=self.table), "sex"):
            code = rows["sex"].iloc[0]
            points = own(crude, sex=code)
            first = max(rows["age"].min(), points["age"].min() - 5 if len(points) else 0)
            points = points[points["age"].between(first, rows["age"].max())]
            drawn = pd.concat(
                (
                    mine if len(mine := own(rates, table_name=name, sex=code)) else own(rates, table_name=name, sex="U")
                ).assign(table_name=label)
                for name, label in names.items()
            )
            traces = lines(drawn[drawn["age"].between(first, rows["age"].max())], "age", "qx", "table_name")
            when = f" in {rows['calendar_year'].iloc[0]:.0f}" if rows["calendar_year"].notna().any() else ""
            title = f"Ultimate rates{when}{' against the crude rates' if len(points) else ''}, {sex}"
            yield chart(
                title,
                traces + (estimates(points, "age", "qx", "crude") if len(points) else []),
                AGE,
                LOG_RATE,
                log=True,
            )
