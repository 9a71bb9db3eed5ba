uncovered_exposure:
  severity: decide
  means: The table has no rate for some of the exposure, which actual over expected leaves out.
  do: Check its sexes, ages and years.
other_sex:
  severity: decide
  means: A standard table is taken for one sex, and its title names the other.
  do: Swap the ids or files.
doubtful_rate:
  severity: decide
  means: A rate of a standard table looks like a slip.
  do: Check it against its source.
parts_differ_in_time:
  severity: decide
  means: Two tables that become one describe different years.
  do: Bring them to one year, or set `year` on the other table.
loans_not_valued:
  severity: decide
  means: Some loans cannot be valued, and the totals leave them out.
  do: '`mortality__loan_values` gives the reasons.'
no_loan_in_force:
  severity: decide
  means: No loan is in force at the valuation date.
  do: Check `valuation_date` and the start dates.
age_basis:
  severity: note
  means: A table goes by age last or next birthday, and is moved by half a year wherever it meets exact ages.
  do: 'Nothing, if that is its basis. `age_basis: exact` takes its rates as they stand.'
doubtful_age_basis:
  severity: decide
  means: A heading in a table's file speaks of age last or next birthday, which has two meanings.
  do: Set `age_basis` beside `file`.
select_rates_fall:
  severity: note
  means: At some ages a select table's rate falls with duration, as it does for disabled or lightly underwritten lives.
  do: Check that the table suits your lives.
subtotal_rows:
  severity: note
  means: Some rows sum other rows, and are left out. The reconciliation counts them as merged.
  do: Nothing. `subtotals` overrules it for a sex or a segment.
open_group:
  severity: note
  means: An open group, such as 90+, is no single age or year, and is left out. The reconciliation counts it as outside the window.
  do: Nothing. The `old_ages` step extends a table past it.
bands_spread:
  severity: note
  means: 'By `bands: spread`, bands of ages are shared out among single ages, and bands of years count in their middle year.'
  do: Prefer a law to a free graduation, and compare by totals.
doubtful_group:
  severity: decide
  means: Some rows count as single cells, but seem to be bands, an open group or subtotals.
  do: Set `bands`, `open_age` or `subtotals` of the input.
closed_at_last_age:
  severity: note
  means: A table's file runs past age 130, the last that a table holds. It is closed there with a rate of 1.
  do: Nothing.
