poor_fit:
  severity: decide
  means: The deaths stray further from the graduation than chance allows.
  do: Look at the residuals, and change `method` or `ages`.
no_held_out_test:
  severity: note
  means: The graduation could not be fitted without its last years, so it has no held-out test.
  do: Change `graduation_tests.held_out_years`.
ages_without_exposure:
  severity: note
  means: Some fitted ages have no exposure, and rest on other ages.
  do: Check the input, or narrow `ages`.
deaths_without_exposure:
  severity: decide
  means: Deaths lie in cells without exposure, and have no weight.
  do: Mend the exposure of those cells.
cells_without_deaths:
  severity: decide
  means: A fit on logarithms leaves out the cells without deaths, which biases it.
  do: Fit by likelihood, or narrow `ages`.
hardly_smoothed:
  severity: decide
  means: The chosen smoothing all but copies the crude rates.
  do: Set `smoothing`, or change `criterion`.
law_may_not_apply:
  severity: note
  means: The rates do not have the shape that the law assumes.
  do: Look at the residuals, or change `ages` or `method`.
old_age_law_misses:
  severity: decide
  means: The old-age law misses the held-out deaths.
  do: Change `fit_ages` or `law`, or splice on a standard table.
thin_year:
  severity: decide
  means: A derived margin or rebate rests on a year with few expected deaths.
  do: Narrow `years`, or widen the ages.
few_deaths_for_margin:
  severity: note
  means: The model portfolio is too small for the normal law behind the volatility margin.
  do: Check its confidence by simulation.
unisex_left_out:
  severity: note
  means: The improvement goes by sex, so the table's unisex rates were left out.
  do: Add a `unisex` step after it, if you need them.
jump_at_join:
  severity: decide
  means: The rates jump where two parts of a table meet.
  do: Move the join, or add a `smooth_joins` step.
adult_rates_fall:
  severity: note
  means: A rate falls with age after 35.
  do: Smooth more, or check the step that joins there.
