empty_cells:
  severity: by_effect
  means: Some cells of the population have no exposure or no figure for deaths, and get no weight.
  do: Check the input, or narrow `ages` or `years`.
unusable_cells:
  severity: by_effect
  means: Some cells get no weight, as their cohort has no deaths or they have more deaths than lives.
  do: Narrow `ages`.
jump_off_from_fitted:
  severity: by_effect
  means: The last year has no usable rate at some ages, which start from the fitted rate.
  do: 'Nothing, or use `jump_off: fitted`.'
failed_refits:
  severity: note
  means: Some of the bootstrap's refits did not converge, and are left out.
  do: Leave out thin ages.
notional_bootstrap:
  severity: decide
  means: The bootstrap's spread follows from `notional_exposure`, and not from data.
  do: 'Give real exposure, or set `bootstrap: 0`.'
offsetting_trends:
  severity: by_effect
  means: The cohort term has a trend that the period term offsets.
  do: 'Set `forecast: stable`, and backtest.'
trend_breaks:
  severity: by_effect
  means: Projected improvement lies far from that of the last decades.
  do: 'Set `forecast: trend` or a heavier `smoothing`, and backtest.'
ages_without_improvement:
  severity: by_effect
  means: Some ages have too few deaths for a term of their own.
  do: Narrow `ages`.
noisy_terms:
  severity: by_effect
  means: An age or cohort term is so large that it is likely noise.
  do: Leave out thin ages, or set `term_smoothing`.
men_held_at_womens_rates:
  severity: note
  means: Men's rates would fall below women's, and are held level with them.
  do: Nothing, or change `life_expectancy.sex_gap`.
sexes_cross:
  severity: by_effect
  means: Men's projected rates lie below women's.
  do: Leave `model` out, or use `coherent_apc`.
rates_fall_with_age:
  severity: by_effect
  means: A projected rate lies below that of a younger age.
  do: Narrow `ages`, or choose a smoother model.
runaway_improvement:
  severity: by_effect
  means: Projected rates fall implausibly fast.
  do: Change `model`, `ages` or `years`, and backtest.
runaway_worsening:
  severity: by_effect
  means: Projected rates rise implausibly fast.
  do: Change `model`, `ages` or `years`, and backtest.
shock_term:
  severity: note
  means: The excess of the `shock_years`, or of the pandemic that the data shows, is a term of its own, and the trend comes from the other years.
  do: Nothing, or change `shock_decay`, `shock_years` or `detect_pandemic`.
shock_without_data:
  severity: note
  means: A year in `shock_years` lies before the fit, or the data does not hold it.
  do: Check the year.
base_year_in_shock:
  severity: decide
  means: A table's base year lies in a projection's shock, whose fading it takes as improvement.
  do: If the table does not hold that excess, lend a projection with `exclude_years` in place of `shock_years`.
recommended_trend:
  severity: note
  means: The pace of improvement that the recommended projection found, and the one that it moves to.
  do: Nothing, or set `standard_rate` or `standard_weight`.
far_from_standard:
  severity: by_effect
  means: The population's own improvement lies far from the standard that the recommended projection leans on.
  do: Set `standard_rate`, or `standard_weight` (0 for the population's own pace).
short_history:
  severity: note
  means: The recommended projection has fewer years of data than it was tested on.
  do: Give more years, if there are any.
sexes_reversed:
  severity: decide
  means: Men's rates lie well below women's, and the recommended projection raises them.
  do: 'Check `sex_values`, or set `order_sexes: false`.'
default_span:
  severity: note
  means: The model's default ages or years leave out part of the data.
  do: Nothing, or set `ages` and `years`.
ages_unsuited:
  severity: by_effect
  means: A model for the old ages is fitted to young ones too.
  do: Start `ages` later, or leave `model` out.
unusual_last_years:
  severity: by_effect
  means: One of the last fitted years lies far off the trend, and the projection starts from there.
  do: List a passing shock in `shock_years`, and an incomplete year in `exclude_years`.
unusual_first_year:
  severity: by_effect
  means: The first fitted year lies far off the trend, and the drift is measured from it.
  do: Start `years` later, or list it in `shock_years` or `exclude_years`.
unusual_years:
  severity: note
  means: Some years lie far off the trend, and ordinary years follow them.
  do: Nothing, or list them in `shock_years` or `exclude_years`.
