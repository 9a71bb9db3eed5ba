unread_columns:
  severity: decide
  means: A column that is not read may change the result, by its name or its contents.
  do: Name it under the input's `columns` or `segments`, or list it under `set_aside`.
other_columns:
  severity: note
  means: These columns are not read, so no result allows for them.
  do: Nothing, or list them under `segments` or `set_aside`.
other_names:
  severity: note
  means: Columns were found under one of their usual other names.
  do: Nothing, or list a wrong one under `set_aside`.
total_rows:
  severity: note
  means: Rows of a book without a birth date or a sex are named as totals, or hold the sum of its amounts. They are left out.
  do: Nothing.
unreadable_values:
  severity: by_effect
  means: A column that was found by its name has values that cannot be read, which count as empty.
  do: Correct them, or list the column under `set_aside`.
status_codes:
  severity: note
  means: Each code of the status, with its rows and its reading.
  do: Check that every death is among `death_values`.
status_may_mean_death:
  severity: by_effect
  means: A code that counts as a survival looks like a death, or ends records for no known reason.
  do: List it under `death_values` or `survival_values`.
status_against_dates:
  severity: by_effect
  means: The status says one thing, and the date of death or exit another.
  do: Mend the rows, or set aside the column that is wrong.
dates_disagree:
  severity: by_effect
  means: A row's date of death lies after its exit.
  do: Mend the rows, or set aside the column that is wrong.
exit_after_death:
  severity: note
  means: A row was closed after its date of death, and ends at the death.
  do: Nothing.
unit_from_header:
  severity: note
  means: A header names its unit, such as monthly amounts or initial exposure, and the numbers were converted.
  do: Nothing. `units` and `exposure_type` overrule it.
doubtful_unit:
  severity: decide
  means: By its header or its size, a column seems to be in another unit.
  do: Set `units` of the input.
only_leavers:
  severity: decide
  means: Every contract ends by death or leaving, so those in force seem to be missing, and the rates far too high.
  do: Add the file of the contracts in force.
deferred_without_start:
  severity: by_effect
  means: A portfolio's status says that payment has not begun, but no column says when it will.
  do: Name `columns.payment_start_date`.
window_past_extract:
  severity: by_effect
  means: The window runs on after the records end. It was ended with them where their last day is known or the deaths show it.
    The effect is the share of the exposure that is still in doubt.
  do: Set `window.end` or `controls.extract_date` to the day of the extract.
window_splits_dates:
  severity: note
  means: Deaths are dated by their month or year alone, so the window was narrowed to whole months or years.
  do: Nothing.
entry_day_unknown:
  severity: by_effect
  means: Entries are dated by their year alone, and taken as of 1 July.
  do: Give the days, or set `date_format` to `YYYY` if entries spread over the year.
census_day_unknown:
  severity: decide
  means: Censuses are dated by their year alone, and taken as of 1 July.
  do: Give the day of each census.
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
window_outside_censuses:
  severity: note
  means: The window started before the first census or ended after the last, and was narrowed to the days between them.
  do: Nothing.
may_be_censuses:
  severity: decide
  means: Several files without exit dates may be censuses, whose leavers would never leave.
  do: Name `columns.census_date`, or give `census_dates`.
decrement_not_found:
  severity: decide
  means: No row has any of the status codes of a decrement.
  do: Check the codes under `decrements`.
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
