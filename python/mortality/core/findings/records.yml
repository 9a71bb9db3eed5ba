rejected_deaths:
  severity: decide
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
  severity: decide
  means: A column that the study reads has no usable value.
  do: Check the extract and the input's `columns`.
thin_years:
  severity: decide
  means: A calendar year has implausibly few deaths.
  do: Find the missing deaths, or narrow `window`.
heaped_dates:
  severity: decide
  means: Many dates fall on one day, as defaults and migrations leave them.
  do: Check where those dates come from.
unknown_decision:
  severity: decide
  means: A claim's decision is not among the known codes.
  do: List it under `claim_decisions`.
extract_too_early:
  severity: decide
  means: Deaths late in the window had probably not been reported yet.
  do: End `window` earlier, or take a later extract.
ambiguous_matches:
  severity: decide
  means: Some contracts fit several people.
  do: Settle them with `matching.same` or `matching.different`.
names_differ_on_policy:
  severity: decide
  means: Rows of one policy carry different names.
  do: Check `mortality__person_matches`, and use `matching`.
names_too_common:
  severity: note
  means: Some groups of lookalike records were too large to compare.
  do: Give the contracts a `person_id`.
one_name_only:
  severity: decide
  means: Matching has only a first name or a surname to go by.
  do: Give both, or a `person_id`.
claim_without_contract:
  severity: decide
  means: Claims without a contract, which do not count.
  do: See `mortality__file_differences`, and mend the file that is wrong.
death_without_claim:
  severity: decide
  means: Deaths in the contracts without a claim, which count all the same.
  do: See `mortality__file_differences`, and mend the file that is wrong.
reported_before_death:
  severity: decide
  means: Claims reported before the death.
  do: See `mortality__file_differences`, and mend the file that is wrong.
birth_date_differs:
  severity: decide
  means: A claim and its contract give different birth dates.
  do: See `mortality__file_differences`, and mend the file that is wrong.
sex_differs:
  severity: decide
  means: A claim and its contract give different sexes.
  do: See `mortality__file_differences`, and mend the file that is wrong.
death_date_differs:
  severity: decide
  means: A claim and its contract give different dates of death.
  do: See `mortality__file_differences`, and mend the file that is wrong.
unread_columns:
  severity: decide
  means: A column that is not read may change the result, by its name or its contents.
  do: Name it under the input's `columns`, or list it under `set_aside`.
other_columns:
  severity: note
  means: These columns are not read, and seem to have no bearing on the result.
  do: Nothing, or list them under `segments` or `set_aside`.
other_names:
  severity: note
  means: Columns were found under one of their usual other names.
  do: Nothing, or list a wrong one under `set_aside`.
unreadable_values:
  severity: decide
  means: A column that was found by its name has values that cannot be read, which count as empty.
  do: Correct them, or list the column under `set_aside`.
status_codes:
  severity: note
  means: Each code of the status, with its rows and its reading.
  do: Check that every death is among `death_values`.
status_may_mean_death:
  severity: decide
  means: A code that counts as a survival looks like a death, or ends records for no known reason.
  do: List it under `death_values` or `survival_values`.
status_against_dates:
  severity: decide
  means: The status says one thing, and the date of death or exit another.
  do: Mend the rows, or set aside the column that is wrong.
dates_disagree:
  severity: decide
  means: A row's date of death lies after its exit.
  do: Mend the rows, or set aside the column that is wrong.
exit_after_death:
  severity: note
  means: A row was closed after its date of death, and ends at the death.
  do: Nothing.
contradictory_rows:
  severity: decide
  means: Rows are left out, as their dates or the records of their life disagree.
  do: Mend the rows that `mortality__rejected_records` lists.
rejected_rows:
  severity: note
  means: Rows are left out, as they repeat another or lack a usable value.
  do: Mend the rows that `mortality__rejected_records` lists.
records_disagree:
  severity: decide
  means: The records of one life differ on its death or its exit.
  do: Mend them, or tell the people apart by `person_id` or `certificate_number`.
policy_on_many_people:
  severity: decide
  means: One policy number covers several people, who are told apart by birth date and sex alone.
  do: Name `person_id` or `certificate_number` under `columns`.
joint_policies:
  severity: note
  means: A man and a woman share a policy number, and count as two lives.
  do: Nothing.
amounts_cleared:
  severity: decide
  means: Far more of the dead than of the living have no amount, or a far smaller one, so rates by amounts are too low.
  do: Give the amount before death, or set `columns.amount` to null.
cleared_at_death:
  severity: decide
  means: The rows without a sex, or without a segment, die over twice as fast as their ages suggest.
  do: Give the value before death, or do not split the results by that column.
doubtful_unit:
  severity: decide
  means: By its header or its size, a column seems to be in another unit, or its exposure of another type.
  do: Set `units` or `exposure_type` of the input.
only_leavers:
  severity: decide
  means: Every contract ends by death or leaving, so those in force seem to be missing, and the rates far too high.
  do: Add the file of the contracts in force.
deferred_without_start:
  severity: decide
  means: A portfolio's status says that payment has not begun, but no column says when it will.
  do: Name `columns.payment_start_date`.
window_past_extract:
  severity: decide
  means: The window seems to run on after the records end.
  do: Set `window.end` to the day of the extract.
window_splits_dates:
  severity: decide
  means: Deaths are dated by their month or year alone, and the window cuts through one; or censuses by their year.
  do: Start and end `window` with whole months or years. Give the day of each census.
time_zone:
  severity: note
  means: Timestamps were read in the zone that the file or the study names.
  do: Nothing, or set `time_zone`.
days_may_be_early:
  severity: decide
  means: Timestamps in UTC look like midnights of another zone.
  do: Set `time_zone`.
assumed_dates:
  severity: note
  means: A column gives decimal years, months, years or numbered days, and this is how they were read.
  do: Nothing, or set `date_format`.
serial_dates:
  severity: decide
  means: Numbered days, read as Excel's, fall so early that they may be SAS's.
  do: Set `date_format` to `sas` or `excel`.
implausible_ages:
  severity: decide
  means: Records that give ages reach ages that suggest a wrong unit.
  do: Check `unit` and `follow_up_unit` under `ages`.
ages_from_issue_age:
  severity: note
  means: Ages are issue ages plus completed policy years.
  do: Nothing.
age_basis_unknown:
  severity: decide
  means: The study does not say at which birthday the issue age is counted.
  do: Set `age_basis`.
censuses:
  severity: note
  means: The rows are censuses, and this is how members join.
  do: Nothing.
vanished_members:
  severity: note
  means: Members leave between two censuses without a death or an exit date.
  do: Check that the file of deaths is complete.
window_outside_censuses:
  severity: decide
  means: The window starts before the first census or ends after the last.
  do: Narrow `window`.
may_be_censuses:
  severity: decide
  means: Several files without exit dates may be censuses, whose leavers would never leave.
  do: Name `columns.census_date`, or give `census_dates`.
decrement_not_found:
  severity: decide
  means: No row has any of the status codes of a decrement.
  do: Check the codes under `decrements`.
exits_on_anniversary:
  severity: note
  means: Exits on an anniversary count in the policy year that begins on it.
  do: Nothing, if your exit date is the last day of cover.
