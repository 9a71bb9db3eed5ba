level_without_deaths:
  severity: by_effect
  means: A level of a factor has no deaths, and so no estimate. The base level's mortality stands in.
  do: Join it to another level in the input, or drop the factor.
factors_determine_each_other:
  severity: decide
  means: The levels of some factors fix those of another, so their effects cannot be told apart.
  do: Drop one of them.
parameter_at_bound:
  severity: note
  means: A law's epsilon or rho runs to minus infinity, so the fit is that of the simpler law.
  do: Nothing; or choose that law.
repeated_lives:
  severity: note
  means: Some lives seem to stand in several records, so the errors and ranges were widened.
  do: Give the records a `person_id`, or set `variance_factor`.
law_on_grouped_experience:
  severity: note
  means: Without exact ages, a law is fitted at the middle of each year of age.
  do: Nothing.
poor_fit_by_age:
  severity: by_effect
  means: A factor model misses the shape by age by more than chance explains.
  do: Add a slope in age, or try another table or law.
unfitted_factor:
  severity: by_effect
  means: Mortality differs by a factor that the model leaves out, so it suits only a book of the same mix.
  do: Add it to `factors`.
unfitted_time:
  severity: note
  means: Mortality differs by calendar year or duration, and the model gives their average.
  do: Add a slope in time or the factor, if the difference will last.
sex_not_blended:
  severity: note
  means: A sex of the table has no experience, so a `credibility` step leaves its rates alone.
  do: Nothing; or set `pool_sexes`.
standard_of_another_year:
  severity: by_effect
  means: A `credibility` step gives weight to a period table that is years older or newer than the experience.
  do: Put an `improve` step before it.
own_levels:
  severity: note
  means: Each contract is valued on the table of its own levels. The published table is that of the base levels.
  do: "Nothing; `own_levels: false` values all on the published table."
factor_not_in_portfolio:
  severity: decide
  means: A table depends on a factor that the portfolio does not give, so every contract is valued at its base level.
  do: List the column in `inputs.portfolio.segments`, or choose `levels` in the table's base.
overdispersed:
  severity: by_effect
  means: Deaths vary between a factor model's cells by more than chance, so its factors do not act as it assumes.
  do: "Add `interactions`, try another method, or set `errors: quasi_poisson`."
table_at_base_levels:
  severity: decide
  means: A result takes a factor model's table at its base levels for every life. Only `valuations` go by each contract's own.
  do: Choose `levels` in the table's base.
