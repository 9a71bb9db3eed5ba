no_contracts:
  severity: decide
  means: The portfolio has no rows, so nothing is valued.
  do: Check the input.
unvalued_contracts:
  severity: decide
  means: Some contracts have no value on a table, so its reserve is incomplete.
  do: '`mortality__unvalued_contracts` gives the reasons.'
repeated_policy_ids:
  severity: decide
  means: Rows of the portfolio share a policy number, and each is valued.
  do: Remove any that is there twice.
not_in_force:
  severity: note
  means: The book shows deaths or exits by the valuation date. Only a guarantee or a second life that is left is valued.
  do: Nothing. To value every row, set the input's `columns.status`, `exit_date` and `death_date` to null.
undated_ends_in_book:
  severity: decide
  means: Rows of a portfolio or loan book have ended without a date, and count as ended at every valuation date.
  do: Give their dates, or accept it if all ended before the valuation date.
book_status_disagrees:
  severity: decide
  means: Rows of a portfolio or loan book have a date of death, and a status that says they are in force.
  do: Mend the rows, or list their code under `death_values`.
exit_on_extract_date:
  severity: note
  means: Every row of a book has an exit date, so the last is taken as the day of the extract, and ends no contract.
  do: Nothing, or leave the exit date of contracts in force empty.
benefit_capped:
  severity: note
  means: Some loans exceed `max_benefit`. It says whether the limit held for each loan, or for each person.
  do: Give the loans a `person_id` where a person may have several.
loans_not_valued:
  severity: decide
  means: Some loans cannot be valued, and the totals leave them out.
  do: '`mortality__loan_values` gives the reasons.'
no_loan_in_force:
  severity: decide
  means: No loan is in force at the valuation date.
  do: Check `valuation_date` and the start dates.
