"""One member's reserve, opened up: as text, and as a workbook whose formulas add up to it."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from mortality.files.atomic import replacing

HEADINGS = {
    "record_number": "Row",
    "tranche": "Tranche",
    "kind": "Kind",
    "date": "Date",
    "years": "Years",
    "instalment": "Instalment",
    "increase": "Increase",
    "probability": "Probability",
    "discount": "Discount",
    "present_value": "Present value",
}
FORMATS = {"years": ".4f", "instalment": ",.2f", "present_value": ",.2f"}
CELL_DIFFERENCE = "Difference from valuing in cells"


@dataclass(frozen=True)
class Explanation:
    title: str
    sections: dict[str, list[tuple[str, Any]]]
    """The data as read and the rules that applied, as labels with their values under a heading."""
    payments: pd.DataFrame
    reserve: float | None
    """As the valuation holds it, which interpolates between members of nearly the same age."""
    interest: float | None
    """None on a yield curve."""

    @property
    def total(self) -> float:
        return float(self.payments["present_value"].sum())

    def lines(self) -> Iterator[str]:
        yield self.title
        for heading, facts in self.sections.items():
            yield from ("", heading, *(f"  {label:<24} {value}" for label, value in facts))
        if len(self.payments):
            shown = self.payments.astype({"tranche": object}).fillna({"tranche": ""})
            formats = {name: f"{{:{FORMATS.get(name, '.8f')}}}".format for name in list(HEADINGS)[4:]}
            yield from (
                "",
                *shown.to_string(index=False, header=list(HEADINGS.values()), formatters=formats).split("\n"),
            )
        if self.reserve is not None:
            totals = {
                "Sum of the payments": self.total,
                CELL_DIFFERENCE: self.reserve - self.total,
                "Reserve": self.reserve,
            }
            yield from ("", *(f"{label:<34}{value:>z16,.2f}" for label, value in totals.items()))

    def write_workbook(self, path: Path) -> None:
        """It holds a person's data, so only its owner may read it."""
        with replacing(path) as temporary:
            temporary.touch(mode=0o600)
            with xlsxwriter.Workbook(temporary, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
                bold, money = book.add_format({"bold": True}), book.add_format({"num_format": "#,##0.00"})
                self._write_summary(book.add_worksheet("Member"), bold, money)
                self._write_payments(book.add_worksheet("Payments"), bold, money)

    def _write_summary(self, page: Any, bold: Any, money: Any) -> None:
        page.set_column(0, 1, 40)
        page.write_string(0, 0, self.title, bold)
        for row, label in enumerate(["Reserve", "Sum of the payments", CELL_DIFFERENCE, "Interest"], 1):
            page.write_string(row, 0, label)
        page.write_formula("B2", "=B3+B4", money, self.reserve or 0)
        page.write_formula("B3", f"=SUM(Payments!J2:J{len(self.payments) + 2})", money, self.total)
        page.write_number("B4", (self.reserve or 0) - self.total, money)
        _write(page, 4, 1, "a yield curve" if self.interest is None else self.interest)
        row = 5
        for heading, facts in self.sections.items():
            page.write_string(row := row + 1, 0, heading, bold)
            for label, value in facts:
                page.write_string(row := row + 1, 0, label)
                _write(page, row, 1, value)
            row += 1

    def _write_payments(self, page: Any, bold: Any, money: Any) -> None:
        page.set_column(0, len(HEADINGS) - 1, 14)
        page.freeze_panes(1, 0)
        page.write_row(0, 0, HEADINGS.values(), bold)
        for row, (*given, discount, value) in enumerate(self.payments[list(HEADINGS)].itertuples(index=False), 1):
            for column, cell in enumerate([*given, discount]):
                _write(page, row, column, cell)
            if self.interest is not None:
                page.write_formula(row, 8, f"=(1+Member!$B$5)^(-E{row + 1})", None, discount)
            page.write_formula(row, 9, "=" + "*".join(f"{column}{row + 1}" for column in "FGHI"), money, value)


def _write(page: Any, row: int, column: int, value: Any) -> None:
    """Text is always written as text, so that it can never become a formula or a link."""
    if pd.isna(value):
        return
    if isinstance(value, datetime.date) and value.year >= 1900:
        page.write_datetime(row, column, value)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        page.write_number(row, column, value)
    else:
        page.write_string(row, column, str(value))
