"""The analysts' macros, compiled by dbt and run on a build."""

import shutil

import numpy as np
import pytest

from mortality.builds.dbt import Dbt
from mortality.builds.progress import Progress
from mortality.core.errors import MortalityError
from mortality.sources.dav import built_in
from valuation import by_hand

pytestmark = pytest.mark.full

# The columns are named as those of the tables are, which the macros must not mistake for their own.
QUERY = """
{% set dav = 'dav2004r_second_select' %}
select
    {{ mortality.qx('lighter', 'sex', 'age') }} as latest,
    {{ mortality.qx('lighter', 'sex', 'age', version=1) }} as pinned,
    {{ mortality.qx(dav, 'sex', 'age', 'calendar_year', 'duration') }} as selected,
    {{ mortality.qx(dav, 'sex', 'age') }} as without_year,
    {{ mortality.qx('lighter', "'zebra'", 'age') }} as unknown_sex,
    {{ mortality.survival(dav, 'sex', 'age', 10, 'calendar_year', 'duration') }} as survival,
    {{ mortality.survival('lighter', 'sex', 'age', 60) }} as past_the_end,
    {{ mortality.life_expectancy(dav, 'sex', 'age', 'calendar_year') }} as expectancy,
    {{ mortality.annuity_factor(dav, 'sex', 'age', 0.03, 'calendar_year', start_age=65) }} as yearly,
    {{ mortality.annuity_factor(
        dav, 'sex', 'age', 'interest', 'calendar_year', start_age=65, term=20, frequency=12, timing='arrears'
    ) }} as monthly,
    {{ mortality.annuity_factor(dav, 'sex', 'age', 0.03, 2150) }} as past_the_horizon
from (values (1, 'M', 55, 2020, 2, 0.03), (2, 'F', 70, 2030, 9, 0.01), (3, 'M', 125, 2020, 1, 0.03))
    as lives (id, sex, age, calendar_year, duration, interest)
order by id
"""


def show(built, query):
    dbt = Dbt(built.out.parent / "study.yml", built.out, Progress(quiet=True))
    dbt.database.parent.mkdir(exist_ok=True)
    shutil.copy(built.out / dbt.database.name, dbt.database)
    try:
        dbt.run("show", "--inline", query)
    finally:
        shutil.rmtree(dbt.database.parent)
    (compiled,) = (built.out / ".work" / "target" / "compiled").rglob("inline_query")
    return built.query(compiled.read_text())


def test_rates_survival_and_annuities(built):
    found = show(built, QUERY)
    dav, period = built_in("dav2004r_second_select", 2160), built_in("dav2008t", 2160)
    for row, (sex, age, year, duration, interest) in enumerate([("M", 55, 2020, 2, 0.03), ("F", 70, 2030, 9, 0.01)]):
        annuity = dav, (sex, year - age, age, 65), 65 - age
        expected = {
            "latest": 0.8 * period.rates(sex, age),
            "pinned": period.rates(sex, age),
            "selected": dav.rates(sex, age, year, duration),
            "without_year": np.nan,
            "unknown_sex": np.nan,
            "survival": by_hand.survival(dav, sex, year - age, age, [age + 10], age - duration + 1)[0],
            "past_the_end": 0,
            "expectancy": by_hand.value(0, dav, (sex, year - age, age, age), 0) - 0.5,
            "yearly": by_hand.value(0.03, *annuity),
            "monthly": by_hand.value(interest, *annuity, term=20, frequency=12, timing="arrears"),
            "past_the_horizon": np.nan,
        }
        expected = {name: float(value) for name, value in expected.items()}
        assert found.iloc[row].to_dict() == pytest.approx(expected, rel=1e-12, nan_ok=True)
    assert found.iloc[2].isna().all()


def test_a_version_that_does_not_exist_is_an_error(built):
    with pytest.raises(MortalityError, match="has no version 3"):
        show(built, "select {{ mortality.qx('lighter', \"'M'\", 65, version=3) }}")
