few_paths:
  severity: note
  means: There are too few paths for a quantile of this confidence.
  do: Raise `paths`.
