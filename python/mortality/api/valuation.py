"""Value a frame of members, by the SQL and the functions that a build runs."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Self

import duckdb
import pandas as pd
import pyarrow as pa

from mortality.api import tables as library_tables
from mortality.api.decisions import Decisions, require_settled
from mortality.api.display import Shown, as_frame, figure
from mortality.api.inputs import Frame, take_keys, to_arrow
from mortality.api.portfolio_sql import Settings, contract_cells, portfolio_macros
from mortality.api.tables import References, as_keys
from mortality.core.errors import MortalityError, located
from mortality.core.findings import COLUMNS, Accept, FindingRow
from mortality.ingest.open.origins import relation_origin
from mortality.ingest.plan import empty_plan, plan_input
from mortality.ingest.sql import literal
from mortality.ingest.sql_settings import sql_settings
from mortality.ingest.work import WorkFolder
from mortality.numerics.threads import one_thread
from mortality.report.charts import chart, lines
from mortality.study.books import Portfolio
from mortality.study.inputs import LAYOUTS
from mortality.study.load import validate
from mortality.study.schema import Study
from mortality.study.valuations import not_settled_by
from mortality.valuation.book.pensions import PensionBook
from mortality.valuation.book.valuer import Valuer
from mortality.valuation.explain import list_payments
from mortality.valuation.movement import reserve_movement
from mortality.valuation.portfolio import open_books, value_books
from mortality.valuation.risk.uncertainty import RiskSources

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

NAME, EARLIER = "value", "since"
"""The names of the valuation and of the one that it is compared with, in the study that stands behind a call."""
LABELS = ["valuation", "table_name", "version"]


@dataclass(frozen=True, eq=False)
class _Request:
    """The arguments of one call, as the keys of a study."""

    members: pa.Table
    reading: dict[str, Any]
    valuation: dict[str, Any]
    increases: dict[str, Any]
    tables: References


@dataclass(frozen=True, eq=False, repr=False)
class ValuationResult(Shown):
    """The reserve of a frame of members, and what goes with it. While a decision is open, it gives no values.

    >>> round(valued.reserve) == round(valued.contracts.reserve.sum())
    True
    """

    _request: _Request
    _database: duckdb.DuckDBPyConnection
    _settings: Settings
    _valuer: Valuer
    _book: Any
    _results: Mapping[str, list[Any]]
    _decisions: Decisions

    @property
    def reserve(self) -> float:
        """The reserve of all contracts that are valued.

        >>> valued.reserve > 0
        True
        """
        return float(self.cash_flows["present_value"].sum())

    @property
    def contracts(self) -> pd.DataFrame:
        """A row for each member, as in mortality__contract_reserves.

        >>> valued.contracts.policy_id.tolist()
        ['A', 'B']
        """
        return self._rows(portfolio_macros()._contract_reserves(self._settings, "valued"))

    @property
    def tranches(self) -> pd.DataFrame:
        """A row for each member and tranche, as in mortality__tranche_reserves.

        >>> len(valued.tranches)
        2
        """
        return self._rows(portfolio_macros()._tranche_reserves(self._settings, "valued"))

    @property
    def unvalued(self) -> pd.DataFrame:
        """The members without a reserve and why, as in mortality__unvalued_contracts. It needs no decision settled.

        >>> len(valued.unvalued)
        0
        """
        macros = portfolio_macros()
        return self._read(macros._unvalued_contracts("valued", macros._portfolio_messages()))

    @property
    def cash_flows(self) -> pd.DataFrame:
        """The expected payments by year, tranche, phase and kind, as in mortality__cash_flow_detail.

        >>> int(valued.cash_flows.year.min())
        1
        """
        return self._result(
            "cash_flow_detail", "year", "tranche", "phase", "kind", "expected_payments", "present_value"
        )

    @property
    def sensitivities(self) -> pd.DataFrame:
        """The reserve under changed assumptions, as in mortality__sensitivities.

        >>> valued.sensitivities.sensitivity[0]
        'interest_down'
        """
        return self._result("sensitivities", "sensitivity", "reserve", "change")

    @property
    def duration(self) -> float:
        """The Macaulay duration in years.

        >>> 5 < valued.duration < 25
        True
        """
        return float(self._result("durations", "duration")["duration"].max())

    @property
    def uncertainty(self) -> pd.DataFrame:
        """The range from chance, as in mortality__reserve_uncertainty. The table's own errors need a build.

        >>> sorted(set(valued.uncertainty.dropna().source))
        ['all', 'chance']
        """
        return self._result("ranges", "source", "confidence", "lower", "upper")

    @property
    def movement(self) -> pd.DataFrame:
        """The items that lead from the reserve of `since` to this one, as in mortality__reserve_movement.

        >>> mortality.value(members, table, date="2026-01-01", interest=0.03, since=valued).movement.item[0]
        'opening'
        """
        return self._result("movement", "position", "item", "amount")

    def explain(self, policy_id: str) -> pd.DataFrame:
        """Each payment of one member, with its increase, probability and discount factor.

        >>> str(valued.explain("A").date[0])
        '2025-01-01'
        """
        require_settled(self._findings)
        query = contract_cells(self._settings, "members", NAME, f"policy_id = {literal(str(policy_id))}")
        if not len(cells := _frame(self._database, query)):
            raise MortalityError(f'no member has the policy_id "{policy_id}".')
        valuation = self._book.valuation
        return list_payments(self._valuer.rated(PensionBook.of(cells, valuation), valuation.tables[0]))

    def accept(self, code: str, **keys: Any) -> Self:
        """The same result with a finding accepted. `keys` are `reason`, and perhaps `subject` and `up_to`.

        >>> valued.accept("unvalued_contracts", reason="test records").reserve == valued.reserve
        True
        """
        entry = validate(Accept, as_keys({"code": code, **keys}), "accept")
        return replace(self, _decisions=replace(self._decisions, accepts=[*self._decisions.accepts, entry]))

    def plot(self) -> "Figure":
        """The expected payments by year, as a Plotly figure.

        >>> valued.plot().layout.title.text
        'Expected cash flows'
        """
        flows = self.cash_flows.groupby(["kind", "year"])["expected_payments"].sum().reset_index()
        traces = lines(flows, "year", "expected_payments", "kind")
        return figure(
            chart("Expected cash flows", traces, "Years from the valuation date", "Payments (currency a year)")
        )

    @property
    def _findings(self) -> list[FindingRow]:
        return self._decisions.judged(self._results["warnings"])

    def _read(self, query: str) -> pd.DataFrame:
        rows = self._database.sql(f"from ({query}) where valuation = '{NAME}' order by record_number")
        return rows.df().drop(columns=LABELS)

    def _rows(self, query: str) -> pd.DataFrame:
        require_settled(self._findings)
        return self._read(query)

    def _result(self, name: str, *first: str) -> pd.DataFrame:
        require_settled(self._findings)
        rows = as_frame(self._results[name], *first, "valuation", drop="table_name")
        return rows[rows["valuation"] == NAME].drop(columns="valuation").reset_index(drop=True)

    def _title(self) -> str:
        return f"Valuation of {self._book.contracts:,} contracts on {self._book.valuation.date}"

    def _summary(self) -> pd.DataFrame:
        try:
            return self.contracts.groupby("phase")[["amount", "reserve"]].sum().reset_index()
        except MortalityError:  # a decision is open, which the findings under the summary show
            return pd.DataFrame()

    def _warning_rows(self) -> pd.DataFrame:
        return pd.DataFrame(self._findings, columns=COLUMNS)


def value(members: Frame, table: Any, *, since: ValuationResult | None = None, **keys: Any) -> ValuationResult:
    """Value annuities or the members of a pension scheme.

    `members` has the columns of `inputs.portfolio`, and `table` is a table of the library or the name of a built-in
    one. `keys` are those of a study's valuation, those of the portfolio (such as `tranches` and `columns`), and the
    sections `increases`, `strict` and `accept`. `since` is the result of an earlier valuation.

    >>> terms = {"date": "2025-01-01", "interest": 0.03, "increases": {"fixed": {"rate": 0.02}}}
    >>> rising = mortality.value(members.assign(increases="fixed"), table, **terms)
    >>> rising.reserve > valued.reserve
    True
    """
    tables = References(since._request.tables if since else {})
    if isinstance(second := keys.get("second_life"), Mapping) and second.get("table") is not None:
        keys["second_life"] = {**second, "table": _as_table(second["table"])}
    keys = as_keys({**keys, "tables": [_as_table(table)]}, tables)
    sections = {key: keys.pop(key) for key in ("strict", "accept") if key in keys}
    increases, reading = keys.pop("increases", {}), take_keys(keys, Portfolio, but=Portfolio.origins)
    request = _Request(to_arrow(members, "members"), reading, keys, increases, tables)
    if not request.members.num_rows:
        raise MortalityError("members: there are no rows, so nothing is valued.")
    study = _study(request, since._request if since else None, sections)

    database = duckdb.connect(config={"threads": 1})
    frames = {"portfolio": request.members} | ({"earlier_portfolio": since._request.members} if since else {})
    settings = _read_members(database, study, frames)
    valuer = Valuer(lambda _: {name: one._table for name, one in tables.items()})
    with one_thread():
        book, results = _value(database, settings, study, valuer)
    found = not_settled_by(study.valuations.values(), settings["derived"]["findings"])
    results["warnings"] += [*found, *(row for one in tables.values() for row in one._findings)]
    return ValuationResult(request, database, settings, valuer, book, results, Decisions(study.strict, study.accept))


def _as_table(given: Any) -> Any:
    return library_tables.table(given) if isinstance(given, str | pd.DataFrame) else given


def _study(request: _Request, earlier: _Request | None, sections: Mapping[str, Any]) -> Study:
    inputs = {"portfolio": {"relation": "portfolio", **request.reading}}
    valuations, increases = {NAME: request.valuation}, request.increases
    if earlier:
        inputs["earlier_portfolio"] = {"relation": "earlier_portfolio", **earlier.reading}
        basis = earlier.valuation | {"portfolio": "earlier", "sensitivities": False, "uncertainty": False}
        valuations, increases = (
            {NAME: request.valuation | {"since": EARLIER}, EARLIER: basis},
            earlier.increases | increases,
        )
        if any(increases[name] != rule for name, rule in earlier.increases.items()):
            raise MortalityError("since: its `increases` differ from these. Give a changed rule a new name.")
    # The tables are made already. These recipes only let their names pass the study's checks.
    names = {name: {"base": "dav2008t"} for name in request.tables}
    return validate(
        Study,
        {"inputs": inputs, "tables": names, "increases": increases, "valuations": valuations, **sections},
        "value",
    )


def _read_members(database: duckdb.DuckDBPyConnection, study: Study, frames: Mapping[str, pa.Table]) -> Settings:
    """Leave the typed rows in the view `members`, and return the settings as the models would get them."""
    plans = {name: empty_plan(name) for name in LAYOUTS}
    for name, rows in frames.items():
        with TemporaryDirectory() as work, located("members" if name == "portfolio" else "since"):
            database.register(name, rows)
            spec, origin = getattr(study.inputs, name).for_reading(), relation_origin(database, name)
            plans[name] = plan_input(database, "portfolio", spec, [origin], WorkFolder(Path(work)))
            database.execute(f"create table staged_{name} as {plans[name].sql}")
    settings: Settings = json.loads(json.dumps(sql_settings(study, plans)))
    members = portfolio_macros()._members(settings, "staged_portfolio", "staged_earlier_portfolio")
    database.execute(f"create view members as {members}")
    return settings


def _value(
    database: duckdb.DuckDBPyConnection, settings: Settings, study: Study, valuer: Valuer
) -> tuple[Any, dict[str, list[Any]]]:
    """Take the steps of the portfolio's models, and leave each contract with its reserve in the view `valued`."""
    macros, keys = portfolio_macros(), portfolio_macros()._portfolio_profile_keys(settings)
    points = macros._portfolio_points(settings, f"({macros._with_ends(settings, 'profiles')})", settings["valuations"])
    database.execute(f"create table profiles as {macros._portfolio_profiles(settings, 'members', keys)}")
    database.execute(f"create view points as {points}")
    database.execute(f"create table cells as {macros._portfolio_cells(settings, 'points')}")

    def by_valuation(query: str) -> dict[str, pd.DataFrame]:
        return {str(name): own for name, own in _frame(database, query).groupby("valuation")}

    valuations = {name: one.resolved(study.increases, Path.cwd()) for name, one in study.valuations.items()}
    people = by_valuation(macros._portfolio_people(settings, "members")) if valuations[NAME].uncertainty else {}
    books = open_books(by_valuation("from cells"), valuations, people=people)
    results = value_books({NAME: [books[NAME]]}, valuer, RiskSources({}, {}, {}))
    if EARLIER in books:
        between = by_valuation(macros._portfolio_movement_cells(settings, "members"))
        items, findings = reserve_movement(books[EARLIER], books[NAME], between[NAME], valuer)
        results["movement"] = [
            {"valuation": NAME, "position": position, "item": item, "amount": amount}
            for position, (item, amount) in enumerate(items.items(), 1)
        ]
        results["warnings"] += [one.row(f"valuations.{NAME}") for one in findings]
    results["warnings"] += [one.row(f"valuations.{NAME}") for one in valuations[NAME].rate_findings()]
    results["warnings"] += [
        one.row(f"increases.{name}") for name, rule in study.increases.items() for one in rule.rate_findings()
    ]
    counts = f"({macros._portfolio_counts(settings, 'members')})"
    results["warnings"] += database.sql(macros._portfolio_findings(settings, counts)).to_arrow_table().to_pylist()

    database.register(
        "factors", pa.Table.from_pandas(pd.concat(results["factors"]).assign(version=None), preserve_index=False)
    )
    database.execute(
        f"create table profile_factors as {macros._profile_factors(settings, 'points', 'cells', 'factors')}"
    )
    database.execute(
        f"create view valued as {macros._valued_contracts(settings, 'members', 'profiles', 'profile_factors')}"
    )
    return books[NAME], results


def _frame(database: duckdb.DuckDBPyConnection, query: str) -> pd.DataFrame:
    return pd.DataFrame(database.sql(f"from ({query}) order by all").to_arrow_table().to_pandas())
