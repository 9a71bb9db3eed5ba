import numpy as np
import pytest

from mortality.core.errors import MortalityError
from mortality.sources.dav import built_in
from steps.recipes import make, period

YOUNG = period(60, 2000, M=[0.01, 0.02, 0.03, 0.04], F=[0.005, 0.01, 0.015, 0.02])
OLD = period(61, 2000, M=[0.1, 0.2, 0.3, 0.4], F=[0.05, 0.1, 0.15, 0.2])


def test_splice_gives_the_same_table_from_either_side():
    upward = make(YOUNG, {"splice": {"table": "old", "from_age": 62}}, old=OLD)
    downward = make(OLD, {"splice": {"table": "young", "below_age": 62}}, young=YOUNG)
    for made in (upward, downward):
        assert made.table.rates("M", range(60, 65)).tolist() == [0.01, 0.02, 0.2, 0.3, 0.4]
        assert (made.table.first_age, made.table.last_age, made.trail.findings) == (60, 64, [])


@pytest.mark.parametrize(("age", "lacking"), [(65, "age 64 has none"), (60, "age 59 has none")])
def test_splice_refuses_a_join_that_a_part_does_not_reach(age, lacking):
    with pytest.raises(MortalityError, match=rf"step 1 \(splice\).*{lacking}"):
        make(YOUNG, {"splice": {"table": "old", "from_age": age}}, old=OLD)


def test_splice_refuses_rates_after_a_closing_age():
    with pytest.raises(MortalityError, match="closes with q = 1"):
        make("dav2008t", {"splice": {"table": "dav2004r_first_aggregate", "from_age": 101}})


def test_splice_keeps_years_and_selection_and_warns_of_a_part_without_trend():
    made = make("dav2008t", {"splice": {"table": "dav2004r_first_select", "from_age": 65}})
    select = built_in("dav2004r_first_select", 2060)
    assert made.table.rates("F", 70, 2030, 2) == select.rates("F", 70, 2030, 2)
    assert made.table.rates("F", 40, 2030, 2) == 0.00087
    assert [finding.code for finding in made.trail.findings] == ["parts_differ_in_time"]


def test_parts_of_different_base_years_give_a_warning():
    made = make(YOUNG, {"splice": {"table": {"name": "old", "year": 2010}, "from_age": 62}}, old=OLD)
    assert "2000 and 2010" in made.trail.findings[0][1]


def test_a_missing_sex_is_refused_and_keep_mends_it():
    three = period(60, M=[0.01] * 3, F=[0.02] * 3, U=[0.015] * 3)
    step = {"splice": {"table": "old", "from_age": 62}}
    with pytest.raises(MortalityError, match=r"no rates for sex U.*keep: \{sexes: \[M, F\]\}"):
        make(three, step, old=OLD)
    table = make(three, {"keep": {"sexes": ["F"], "ages": [61, 62]}}, step, old=OLD).table
    assert (table.sexes, table.q.ravel().tolist()) == (("F",), [0.02, 0.1, 0.15, 0.2])


def test_deferment_rates_come_from_the_other_table():
    table = make(OLD, {"deferment": {"table": "young"}}, young=YOUNG).table
    assert table.rates("M", [60, 63], duration=0).tolist() == [0.01, 0.04]
    assert table.rates("M", [61, 63], duration=1).tolist() == [0.1, 0.3]


@pytest.mark.parametrize(
    ("settings", "rates"),
    [
        ({"age": 62}, [0.01, 0.02, 1]),
        ({"age": 64}, [0.01, 0.02, 0.03, 0.04, 1]),
        ({"age": 65, "bridge": "hold"}, [0.01, 0.02, 0.03, 0.04, 0.04, 1]),
        ({"age": 65, "bridge": "geometric"}, [0.01, 0.02, 0.03, 0.04, 0.2, 1]),
    ],
)
def test_close(settings, rates):
    np.testing.assert_allclose(make(YOUNG, {"close": settings}).table.q[0, 0, 0], rates)


def test_close_does_not_invent_rates_unasked():
    with pytest.raises(MortalityError, match="ages 64 to 109 have none"):
        make(YOUNG, {"close": {"age": 110}})


def test_close_ends_every_year_and_duration():
    table = make("dav2004r_second_select", {"close": {"age": 105}}).table
    assert table.last_age == 105
    assert (table.q[..., -1] == 1).all()
