rejected_deaths:
  severity: by_effect
  means: Deaths stand on rejected rows, and do not count.
  do: Mend the rows that `mortality__rejected_records` lists.
no_exposure:
  severity: decide
  means: No record is exposed in the window.
  do: Check `window` and the dates.
no_deaths:
  severity: decide
  means: No death falls in the window.
  do: List your status for a death under `death_values`.
spreadsheet_limit:
  severity: decide
  means: The file has as many rows as a spreadsheet holds, so it was probably cut short.
  do: Extract it again as text.
empty_column:
  severity: by_effect
  means: A column that the study reads has no usable value.
  do: Check the extract and the input's `columns`.
heaped_dates:
  severity: by_effect
  means: Many dates fall on one day, as defaults and migrations leave them.
  do: Check where those dates come from.
unknown_decision:
  severity: note
  means: A claim's decision is not among the known codes. It counts as a death, as every listed decision does.
  do: List it under `claim_decisions`.
extract_too_early:
  severity: by_effect
  means: Deaths late in the window had probably not been reported yet.
  do: Give the claims a `report_date`, so that `controls.late_reports` can allow for them. Or end `window` earlier, or take a later extract.
late_reports_allowed:
  severity: note
  means: The exposure is scaled by the share of deaths that the extract would know of, as the claims' delays show it.
  do: Nothing. To leave the exposure as it is, set `controls.late_reports` to `ignore`.
classes_overlap:
  severity: note
  means: Rows of one life overlap and differ in a segment. The row that started last gives the class.
  do: If another row should, end the rows so that they follow each other.
contracts_expire:
  severity: note
  means: Contracts without an earlier exit end on their `expiry_date`, or with their `term`.
  do: If they run on, list that column under `set_aside`.
excluded_records:
  severity: note
  means: An entry of `quality.exclude` leaves records out.
  do: Nothing. `mortality__rejected_records` lists them.
amounts_increased:
  severity: note
  means: Amounts are brought to the end of the window by `amount_increases`.
  do: Check the year at which the amounts in force stand, and set `controls.extract_date` if it is another.
ambiguous_matches:
  severity: by_effect
  means: Some contracts fit several people.
  do: Settle them with `matching.same` or `matching.different`.
names_differ_on_policy:
  severity: by_effect
  means: Rows of one policy carry different names.
  do: Check `mortality__person_matches`, and use `matching`.
names_too_common:
  severity: by_effect
  means: Some contracts are not matched, because chance alone would give them a namesake on their birth date.
  do: Give the contracts a `person_id`.
one_name_only:
  severity: note
  means: Matching has only a first name or a surname to go by.
  do: Give both, or a `person_id`.
claim_without_contract:
  severity: by_effect
  means: Claims without a contract, which do not count.
  do: See `mortality__file_differences`, and mend the file that is wrong.
death_without_claim:
  severity: by_effect
  means: Deaths in the contracts without a claim, which count all the same.
  do: See `mortality__file_differences`, and mend the file that is wrong.
reported_before_death:
  severity: by_effect
  means: Claims reported before the death.
  do: See `mortality__file_differences`, and mend the file that is wrong.
birth_date_differs:
  severity: by_effect
  means: A claim and its contract give different birth dates.
  do: See `mortality__file_differences`, and mend the file that is wrong.
sex_differs:
  severity: by_effect
  means: A claim and its contract give different sexes.
  do: See `mortality__file_differences`, and mend the file that is wrong.
death_date_differs:
  severity: by_effect
  means: A claim and its contract give different dates of death.
  do: See `mortality__file_differences`, and mend the file that is wrong.
contradictory_rows:
  severity: by_effect
  means: Rows are left out, as their dates or the records of their life disagree.
  do: Mend the rows that `mortality__rejected_records` lists.
rejected_rows:
  severity: by_effect
  means: Rows are left out, as they repeat another or lack a usable value.
  do: Mend the rows that `mortality__rejected_records` lists.
records_disagree:
  severity: by_effect
  means: The records of one life differ on its death or its exit.
  do: Mend them, or tell the people apart by `person_id` or `certificate_number`.
policy_on_many_people:
  severity: by_effect
  means: One policy number covers several people, who are told apart by birth date and sex alone.
  do: Name `person_id` or `certificate_number` under `columns`.
joint_policies:
  severity: note
  means: A man and a woman share a policy number, and count as two lives.
  do: Nothing.
missing_amounts:
  severity: by_effect
  means: Some lives have no usable amount. They count by lives, and are left out by amounts.
  do: Fill in the amounts, or set `columns.amount` to null.
amounts_withheld:
  severity: note
  means: Amounts are missing or cleared, and no table rests on them. Crude rates and ratios are given by lives alone.
  do: Mend the amounts, or set `quality.doubtful_amounts` to `use`.
amounts_cleared:
  severity: by_effect
  means: Far more of the dead than of the living have an amount of 0, or a far smaller one, so rates by amounts are too low.
  do: Give the amount before death, or set `columns.amount` to null.
cleared_at_death:
  severity: by_effect
  means: The rows without a sex, or without a segment, die over twice as fast as their ages suggest.
  do: Give the value before death, or do not split the results by that column.
vanished_members:
  severity: by_effect
  means: In censuses, members leave between two censuses without a death or an exit date. In a reserve's movement, members
    who were in force at the earlier valuation are missing from the later extract, with no death or exit.
  do: For censuses, complete the file of deaths, or give the leavers an exit date. For a movement, add their rows, or say
    what became of them with the valuation's `vanished`.
exits_on_anniversary:
  severity: note
  means: Exits on an anniversary count in the policy year that begins on it.
  do: Nothing, if your exit date is the last day of cover.
uncovered_exposure:
  severity: by_effect
  means: The table has no rate for some of the exposure, which actual over expected leaves out.
  do: Use a table that covers those sexes, ages and years. For lives without a sex, set `matching.share_unknown_sex`.
