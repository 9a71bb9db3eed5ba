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
closed_at_last_age:
  severity: note
  means: A table's file runs past age 130, the last that a table holds. It is closed there with a rate of 1.
  do: Nothing.
