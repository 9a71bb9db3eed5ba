"""A study's graduations, each made when it is first needed, as one may be another's reference."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from math import isnan

from mortality.core.errors import MortalityError, located
from mortality.graduation.base import Method
from mortality.graduation.best import Best, Ranking, badness, fitted_names
from mortality.graduation.fitting import Fitter
from mortality.graduation.graduated import Curve, Graduated
from mortality.graduation.methods import Graduation
from mortality.sources.trend import Trend
from mortality.tables.making import Context
from mortality.tables.table import Table


class Graduations(Mapping[str, Table]):
    """As a mapping, their tables by name. `open_context` makes the context for reference tables from that mapping.

    `trends` are the improvements that the study later applies, each with the name of a graduation.
    """

    def __init__(
        self,
        entries: Mapping[str, Graduation],
        fitter: Fitter,
        open_context: Callable[["Graduations"], Context],
        trends: Sequence[tuple[str, Trend]] = (),
    ) -> None:
        self.entries, self.fitter, self._trends = entries, fitter, trends
        self._made: dict[str, Graduated] = {}
        self._making: list[str] = []
        self._context = open_context(self)

    def __getitem__(self, name: str) -> Table:
        return self.result(name).table()

    def __contains__(self, name: object) -> bool:
        return name in self.entries

    def __iter__(self) -> Iterator[str]:
        return iter(self.entries)

    def __len__(self) -> int:
        return len(self.entries)

    def result(self, name: str) -> Graduated:
        if name in self._making:
            circle = " -> ".join([*self._making[self._making.index(name) :], name])
            raise MortalityError(f"these graduations need each other: {circle}. Break the circle.")
        if name not in self._made:
            entry = self.entries[name]
            self._making.append(name)
            try:
                with located(f"graduations.{name}"):
                    self._made[name] = (
                        self._choose(entry)
                        if isinstance(entry, Best)
                        else self.fitter.graduate(name, entry, self._context, self._trend(name, entry))
                    )
            finally:
                self._making.pop()
        return self._made[name]

    def _trend(self, name: str, method: Method) -> Trend | None:
        """The stated improvement, or else the first applied to this graduation or to a `best` that may take it."""
        if method.improvement or method.decrement or method.layout.by == "calendar_year":
            return method.improvement if isinstance(method.improvement, Trend) else None
        for improved, trend in self._trends:
            entry = self.entries.get(improved)
            if improved == name or (isinstance(entry, Best) and name in (entry.candidates or [name])):
                # It may rest on this very graduation. Any other fault is reported at its own step.
                with suppress(MortalityError):
                    trend.load(self._context)
                    return trend
        return None

    def rivals(self, sex: str, curve: Curve) -> list[Curve]:
        """The fitted curves of the same experience, this one among them, in the study's order."""
        curves = (self.result(name).curves.get(sex) for name in fitted_names(self.entries))
        return [other for other in curves if other and other.has_data_of(curve)]

    def rank(self, sex: str, curve: Curve) -> int | None:
        criterion = self.fitter.tests.rank_by
        own = badness(curve.tests, criterion)
        ahead = sum(badness(other.tests, criterion) < own for other in self.rivals(sex, curve))
        return None if isnan(own[0]) else 1 + ahead

    def _in_year(self, name: str, year: int | None) -> Graduated:
        """A fit that was brought to another year is made anew."""
        entry, fit = self.entries[name], self.result(name)
        was_moved = {"improvement", "observed_trend"} & set(fit.traits["experience"])
        if year in (None, fit.base_year) or isinstance(entry, Best) or not was_moved:
            return fit
        moved = entry.model_copy(update={"base_year": year})
        return self.fitter.graduate(name, moved, self._context, self._trend(name, entry))

    def _choose(self, best: Best) -> Graduated:
        candidates = {
            name: self._in_year(name, best.base_year) for name in best.candidates or fitted_names(self.entries)
        }
        (first_name, first), *others = candidates.items()
        for name, other in others:
            if list(other.curves) != list(first.curves) or not all(
                curve.has_data_of(first.curves[sex]) for sex, curve in other.curves.items()
            ):
                raise MortalityError(
                    f'"{first_name}" and "{name}" rest on different experience, so their tests cannot be compared. '
                    "Give them the same ages, sexes, basis, restrictions and `by`, or change `candidates`."
                )
            if other.base_year != first.base_year and not best.base_year:
                raise MortalityError(f'"{first_name}" and "{name}" have different base years. Set `base_year` here.')
        criterion = best.criterion or self.fitter.tests.rank_by
        curves = {sex: _best([one.curves[sex] for one in candidates.values()], sex, criterion) for sex in first.curves}
        chosen = candidates[next(iter(curves.values())).source]
        return replace(chosen, curves=curves, base_year=best.base_year or first.base_year)


def _best(curves: list[Curve], sex: str, criterion: Ranking) -> Curve:
    for curve in curves:
        if isnan(badness(curve.tests, criterion)[0]):
            raise MortalityError(
                f'"{curve.source}" has no {criterion} for sex {sex}: there are too few deaths, ages or calendar years. '
                "Change `criterion` or `candidates`."
            )
    return min(curves, key=lambda curve: badness(curve.tests, criterion))
