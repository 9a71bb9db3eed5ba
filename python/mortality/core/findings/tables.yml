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
  means: A table is closed with a rate of 1, because practically nobody outlives its last age, or because its file runs past 130, the last age that a table holds.
  do: Nothing.
open_last_age:
  severity: by_effect
  means: A table's last row is an open group such as "85 and over", or has a rate of 1 at an age that many lives reach.
  do: Set `last_age` to open, which fills the later ages, or to closed.
ages_filled:
  severity: note
  means: 'By `last_age: open`, the ages of a table''s open group are filled from the ages before it.'
  do: Nothing. An `old_ages` step can put another law in their place.
rates_converted:
  severity: note
  means: A table's file holds central rates, probabilities of survival or groups of ages. They become one-year probabilities of death.
  do: Nothing, if that is what the file holds. Otherwise set `values`.
unread_rates:
  severity: decide
  means: A table's file has a second column that looks like rates, such as women's beside a column `qx`, and it is not read.
  do: Set `columns` to the columns that you mean.
unread_table_columns:
  severity: note
  means: Some columns of a table's file are not read.
  do: Nothing, if the rates come from the right ones. Otherwise set `columns`.
empty_rates:
  severity: note
  means: A column of a table's file is empty at its first or last ages, so the table does not cover them.
  do: Nothing, unless a rate was lost there.
exported_with_open_decisions:
  severity: decide
  means: A table's file was exported while decisions were open, so its rates may be wrong.
  do: Settle them in the study that made the table, and export it again.
