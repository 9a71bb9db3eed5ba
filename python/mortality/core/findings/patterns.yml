heaped_births:
  severity: by_effect
  means: Far too many lives are born on one date, in one year, or on one day of the year, as defaults and spreadsheets leave them.
  do: Give the true dates, or leave the lives out by `birth_date` under `quality.exclude`.
ages_capped:
  severity: by_effect
  means: Lives heap at the highest age and die faster than it explains, as if higher ages were recorded as that one.
  do: Give the true ages, or set `age_above` under `quality.exclude`.
group_lacks_deaths:
  severity: by_effect
  means: A segment, a source file or some years of entry have under half the mortality of the rest of the book.
  do: Find the missing deaths, or leave the lives out by `segment` under `quality.exclude`.
old_ages_lack_deaths:
  severity: by_effect
  means: Mortality flattens or falls at high ages, as it does where some deaths were never reported.
  do: Trace the lives in `mortality__suspect_records`, or set `age_above` under `quality.exclude`.
period_lacks_deaths:
  severity: by_effect
  means: Months or years lack deaths, at the window's start, at its end or within it.
  do: Find the missing deaths, narrow `window`, or set `window.exclude_years`.
shock_year:
  severity: by_effect
  means: A calendar year has far more deaths than the trend of the others suggests.
  do: Set `window.exclude_years`, or accept the finding if the table should hold the shock.
unbalanced_seasons:
  severity: by_effect
  means: The window holds more winters than summers, or the reverse, and the book's mortality follows the seasons.
  do: Let `window` cover whole years.
amounts_lag:
  severity: by_effect
  means: The amounts of the dead lag behind those of the living, the more so the earlier they died.
  do: State the scheme's increases under `inputs.policies.amount_increases`.
