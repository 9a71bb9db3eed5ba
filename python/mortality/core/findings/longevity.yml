few_paths:
  severity: note
  means: There were too few paths or refits for a quantile of this confidence, so more were drawn.
  do: Nothing, or lower `confidence` to save time.
one_year_refits_failed:
  severity: decide
  means: So many refits failed that the one-year value-at-risk may be too low.
  do: Choose a simpler model, or narrow its `ages`.
leaves_its_group:
  severity: by_effect
  means: In `li_lee`, the population's deviation from its group shows no sign of reverting, and so drifts on.
  do: Set `persistence`, or choose another `group` or other `years`.
group_trend_extended:
  severity: note
  means: The group's data ends before the population's, and its trend is carried on by its mean yearly change.
  do: Nothing, or add the group's last years.
group_pattern_borrowed:
  severity: note
  means: The population has too few deaths for terms by age of its own, and takes its group's.
  do: Nothing, or leave out thin ages.
