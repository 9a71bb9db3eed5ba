annuity_table_values_assurances:
  severity: decide
  means: Death cover is valued on a standard annuity table, or on a table whose margin lowers the rates. Its premiums and reserves are then too low.
  do: 'Name a table of insured lives, with margins that have `cover: death`. Accept it where the annuities of the same lives outweigh the cover.'
measured_lapses:
  severity: note
  means: A product lapses at the crude rates that the study measured, of which the last holds on.
  do: Nothing, or graduate the rates by policy year and name that table.
lapses_a_year_late:
  severity: decide
  means: Many measured lapses are dated on an anniversary, so a product with yearly premiums would assume them a year late.
  do: Date exits on the last day of cover, or write the rates under `lapses`.
paid_up_lapses:
  severity: note
  means: Policies go on lapsing after their last premium, and are paid nothing for it.
  do: Give `surrender_values`, or a lapse rate of 0 for those years.
premiums_dwarf_benefits:
  severity: decide
  means: A product's future premiums are worth over twenty times its benefits, which points to a wrong unit.
  do: Set `units` for `sum_assured` or `premium`, or check the table's `per`.
