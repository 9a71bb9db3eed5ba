# A French insurer's disability cover: 1,048,575 real and dirty rows. The file is `freptfpermdis` of the R package
# CASdatasets (GPL >= 2, from Ressources Actuarielles) and is not shipped. Save it as CSV beside this study.
name: french_disability

inputs:
  policies:
    file: freptfpermdis.csv.gz
    columns:
      policy_id: PolicyID
      birth_date: BirthDate
      sex: Gender
      entry_date: EntryDate
      exit_date: ExitDate
      status: ExitStatus
    death_values: [deceased]

# Deaths are thinly recorded outside these years.
window: {start: 2002-01-01, end: 2008-12-31}

# Some rows carry the entry date as the birth date. Others pass the age of 100 and hardly ever die.
quality: {min_entry_age: 1, max_age: 100}

# These are faults of the file that only its owner could mend. They are why this study shows a method, and no more.
accept:
  - code: spreadsheet_limit
    subject: inputs.policies
    reason: the published file is cut at a spreadsheet's last row, and the rest is not available
    up_to: {records: 1048575}
  - code: heaped_dates
    subject: inputs.policies
    reason: many entries and exits are on a few days, and the true dates are not known
    up_to: {effect: 0.07}
  - code: heaped_births
    reason: a quarter of the births are on 1 January, and the true dates are not known
    up_to: {effect: 0.02}
  - code: old_ages_lack_deaths
    reason: recorded mortality falls from the age of 52 on, and the missing deaths cannot be traced
    up_to: {effect: 0.16}
  - code: group_lacks_deaths
    reason: the contracts of 1987, with a heap of entries on its last day, have under a third of their deaths
    up_to: {effect: 0.04}
  - code: period_lacks_deaths
    reason: deaths thin out from November 2007 on, and no later extract is available
    up_to: {effect: 0.06}
  - code: shock_year
    reason: 2002 has a third more deaths than the later years suggest, for a cause that the file does not show
    up_to: {effect: 0.06}
  - code: trend_ignored
    reason: the fall of 9% a year comes with the odd first and last years, so the years are pooled without it
    up_to: {effect: 0.04}

# Recorded mortality falls at the higher ages of this file. This is no table to price on.
graduations:
  smooth: {method: whittaker, ages: [25, 70]}

tables:
  best_estimate: {base: smooth}

actual_expected:
  tables: [dav2008t]

annuities:
  to_age_65: {tables: [best_estimate], interest: 0.02, ages: [45], term: 20}
