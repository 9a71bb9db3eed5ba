no_contracts:
  severity: decide
  means: The portfolio has no rows, or none in force on the valuation date, so nothing is valued.
  do: Check the input and the valuation's `date`.
unvalued_contracts:
  severity: by_effect
  means: Some contracts have no value on a table, so its reserve is incomplete.
  do: '`mortality__unvalued_contracts` gives the reasons.'
repeated_policy_ids:
  severity: by_effect
  means: Rows of the portfolio share a policy number, and each is valued.
  do: Remove any that is there twice.
not_in_force:
  severity: note
  means: The book shows deaths or exits by the valuation date. Only a guarantee or a second life that is left is valued.
  do: Nothing. To value every row, set the input's `columns.status`, `exit_date` and `death_date` to null.
undated_ends_in_book:
  severity: by_effect
  means: Rows have ended without a date, in a book that reaches past a valuation date. They count as ended before it.
  do: Give their dates, or accept it if all ended before the valuation date.
ends_taken_as_past:
  severity: note
  means: Rows have ended without a date, and nothing in the book is later than the valuation date. They have no reserve.
  do: Nothing.
book_status_disagrees:
  severity: by_effect
  means: Rows of a portfolio or loan book have a date of death, and a status that says they are in force.
  do: Mend the rows, or list their code under `death_values`.
exit_on_extract_date:
  severity: note
  means: Every row of a book has an exit date, so the last is taken as the day of the extract, and ends no contract.
  do: Nothing, or leave the exit date of contracts in force empty.
book_ends_before_valuation:
  severity: decide
  means: Every row of a book has an exit date, and the last lies more than a month before the valuation date. Either all have left, or the extract is old.
  do: Mark those who have left in a column `status`, or value a later extract.
paid_as_amounts_say:
  severity: note
  means: The valuation gives no `frequency`, so contracts without their own are paid as the unit of their amounts says.
  do: Nothing, or set `frequency`.
named_second_lives:
  severity: note
  means: The valuation's `second_life` has a table of its own or pays from death, and some members name their second life, for whom it does not hold.
  do: Nothing, or set `second_life.also_named`.
unknown_member_types:
  severity: by_effect
  means: The column `member_type` has codes that are not known, so dependants or pensioners may be valued as deferred members with a spouse.
  do: List the codes under the input's `member_types`.
revived_members:
  severity: by_effect
  means: Members have died by the earlier extract and live by the later one, so the files may be in the wrong order.
  do: Exchange the files, or check these deaths.
unexplained_movement:
  severity: by_effect
  means: More than 0.01% of the reserve's movement belongs to no item.
  do: Look in `mortality__unvalued_contracts` for contracts that only one of the two valuations can value.
benefit_capped:
  severity: note
  means: Some loans exceed `max_benefit`. It says whether the limit held for each loan, or for each person.
  do: Give the loans a `person_id` where a person may have several.
loans_not_valued:
  severity: by_effect
  means: Some loans cannot be valued, and the totals leave them out.
  do: '`mortality__loan_values` gives the reasons.'
no_loan_in_force:
  severity: decide
  means: No loan is in force at the valuation date.
  do: Check `valuation_date` and the start dates.
