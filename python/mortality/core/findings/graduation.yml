poor_fit:
  severity: by_effect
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
  severity: by_effect
  means: Deaths lie in cells without exposure, and have no weight.
  do: Mend the exposure of those cells.
cells_without_deaths:
  severity: by_effect
  means: A fit on logarithms leaves out the cells without deaths, which biases it.
  do: Fit by likelihood, or narrow `ages`.
hardly_smoothed:
  severity: by_effect
  means: The chosen smoothing all but copies the crude rates.
  do: Set `smoothing`, or change `criterion`.
law_may_not_apply:
  severity: note
  means: The rates do not have the shape that the law assumes.
  do: Look at the residuals, or change `ages` or `method`.
old_age_law_misses:
  severity: by_effect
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
  severity: by_effect
  means: The rates jump where two parts of a table meet.
  do: Move the join, or add a `smooth_joins` step.
adult_rates_fall:
  severity: note
  means: A rate falls with age after 35.
  do: Smooth more, or check the step that joins there.
brought_to_base_year:
  severity: note
  means: Each year's experience was brought to the base year with the study's improvement, or with the trend that the deaths show.
  do: Set the graduation's `improvement` to use another, or `none`.
trend_ignored:
  severity: by_effect
  means: The deaths show a trend that is too steep to be true, or the base year lies outside the years that show it.
  do: Look for missing deaths and narrow `years`, or set the graduation's `improvement`.
fitted_by_amounts:
  severity: note
  means: Mortality differs by amount, so rates that value amounts were fitted by amounts.
  do: "Nothing; `basis: lives` counts lives."
lives_value_amounts:
  severity: decide
  means: Mortality differs by amount, and a table that counts lives values amounts.
  do: "Set `basis: amounts` on the graduation."
differs_by_amount:
  severity: note
  means: Mortality differs by amount, and the table counts lives. The study values nothing on it.
  do: "Set `basis: amounts` on the graduation before you value amounts."
margin_on_equal_amounts:
  severity: note
  means: The volatility margin takes amounts as equal, so it is too small for a book whose amounts differ.
  do: Give `lives` with contracts that have amounts, or model points for each size of amount.
old_ages_implausible:
  severity: by_effect
  means: The old-age law lies far from an outside table at age 105 or 109.
  do: "Use `law: anchored`, widen `fit_ages`, or set `reference`."
sexes_swapped:
  severity: decide
  means: Women's rates lie more than 15% above men's at ages 50 to 85, and not by chance.
  do: Check the codes of the sexes.
women_above_men:
  severity: note
  means: The old-age law puts women's rates a little above men's at age 105 or 109.
  do: Look at mortality__old_age_curves.
women_far_above_men:
  severity: by_effect
  means: The old-age law puts women's rates more than 15% above men's at age 105 or 109.
  do: "Use `law: anchored`, or widen `fit_ages`."
selection_by_likelihood:
  severity: note
  means: The light smoothing of the `selection` step gave a rate outside 0 to 1, so the step fitted by likelihood.
  do: "Set `fit: poisson` to say so in the study."
