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
