import numpy as np
import pandas as pd
import pytest

import mortality
from mortality import MortalityError

TINY = mortality.table(pd.DataFrame({"age": [97, 98, 99, 100], "qx": [0.1, 0.2, 0.5, 1]}), strict=False)


@pytest.fixture(scope="module")
def dav():
    return mortality.table("dav2004r_first_select")


def test_arrays_give_the_values_worked_by_hand():
    assert TINY.survival(sex="M", age=97, years=np.arange(5)) == pytest.approx([1, 0.9, 0.72, 0.36, 0])
    assert TINY.life_expectancy(sex=["M", "F"], age=[97, 99]) == pytest.approx([2.48, 1])
    assert TINY.qx(sex="F", age=range(97, 100)).tolist() == [0.1, 0.2, 0.5]
    grid = TINY.annuity(sex="M", age=[[98], [99]], interest=[0, 0.05])
    assert grid == pytest.approx(np.array([[2.2, 1 + 0.8 / 1.05 + 0.4 / 1.05**2], [1.5, 1 + 0.5 / 1.05]]))
    assert TINY.annuity(sex="M", age=97, interest=0, term=[2, None]) == pytest.approx([1.9, 2.98])
    assert type(TINY.annuity(sex="M", age=np.int64(97), interest=0)) is float
    assert TINY.annuity(sex=[], age=[], interest=0).shape == TINY.qx(sex="M", age=[]).shape == (0,)


def test_each_life_of_a_frame_has_the_value_of_its_own_quote(dav):
    random = np.random.default_rng(0)
    choices = {
        "sex": ["M", "F"],
        "year": [2020, 2025],
        "start_age": [None, 60, 65],
        "interest": [0.01, 0.03],
        "frequency": [None, 4, 12],
        "timing": ["advance", "arrears"],
        "term": [None, 20, 30.5],
        "guarantee": [0, 5],
        "escalation": [0, 0.02],
        "reversion": [0, 0.6],
        "second_sex": [None, "M", "F"],
        "age_difference": [-3.5, 2],
    }
    lives = [{key: random.choice(values) for key, values in choices.items()} for _ in range(30)]
    lives = [life | {"age": random.uniform(50, 80)} for life in lives]
    expected = []
    for life in map(dict, lives):
        second = {"sex": life.pop("second_sex"), "age_difference": life.pop("age_difference")}
        life |= {"sexes": [life.pop("sex")], "ages": [life.pop("age")]}
        expected.append(dav.annuities(**life, second_life=second if life["reversion"] else None).present_value[0])
    frame = pd.DataFrame(lives, index=range(100, 130))
    frame["age_difference"] = frame.age_difference.where(frame.reversion > 0)
    for typed in (frame, frame.convert_dtypes().astype({"sex": "category"})):
        keys = dict(typed.items())
        second = {"sex": keys.pop("second_sex"), "age_difference": keys.pop("age_difference")}
        found = dav.annuity(**keys, second_life=second)
        assert found.index.equals(frame.index)
        assert found.tolist() == pytest.approx(expected, rel=1e-12)


def test_qx_gives_the_rows_of_the_table(dav):
    rows = dav.rates.sample(200, random_state=0)
    assert dav.qx(sex=rows.sex, age=rows.age, year=rows.calendar_year, duration=rows.duration).equals(rows.qx)


def test_annuities_takes_a_long_series_of_ages():
    ages = pd.Series(np.linspace(97, 99, 2500))
    assert TINY.annuities(ages=ages, interest=0).exact_age.tolist() == ages.tolist()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"age": [60, np.nan, 70]}, "position 1: annuity: ages"),
        ({"age": pd.Series([60, 65, 200], list("abc"))}, "index 'c'"),
        ({"age": [60, 65, 125]}, "position 2: nobody of sex M reaches this age"),
        ({"sex": ["M", "F", None]}, "position 2"),
        ({"sex": ["M", "X", "F"]}, "position 1"),
        ({"sex": ["M", "F"], "age": [60, 65, 70]}, "do not broadcast"),
        ({"sex": pd.Series(["M", "F"]), "age": pd.Series([60, 65], [1, 0])}, "different indexes"),
        ({"age": pd.Series(pd.to_datetime(["1960-01-01"]))}, "holds dates"),
        ({"interest": [0.02, 0.25, 0.03]}, "rate_in_per_cent"),
        ({"escalation": [0.02, 0.25, 0.03]}, "rate_in_per_cent"),
        ({"interest": [0.02, 2.75]}, "position 1"),
        ({"interest": [0.02, np.nan]}, "position 1"),
        ({"start_age": [60, 62.5, 65]}, "position 1"),
        ({"year": [2025, None]}, "Set `year`"),
        ({"term": [5, 10, 30], "guarantee": [0, 12, 20]}, "position 1: .*longer than the term"),
        ({"ages": [60]}, 'unknown key "ages"'),
    ],
)
def test_one_bad_life_stops_the_call(dav, keys, message):
    with pytest.raises(MortalityError, match=message):
        dav.annuity(**{"sex": "M", "age": 65, "year": 2025, "interest": 0.02} | keys)


def test_survival_and_qx_refuse_what_has_no_answer(dav):
    for call, message in [
        (lambda: TINY.survival(sex="M", age=97, years=[1, -1]), "position 1: survival: years"),
        (lambda: TINY.survival(sex="M", age=97, years=[1, np.nan]), "position 1"),
        (lambda: TINY.qx(sex="M", age=[97, 97.5]), "position 1: qx: age"),
        (lambda: TINY.qx(sex="M", age=[97, 60]), "no rate for sex M at age 60"),
        (lambda: dav.qx(sex="M", age=65), "Set `year`"),
    ]:
        with pytest.raises(MortalityError, match=message):
            call()
