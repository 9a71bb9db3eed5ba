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

# Both are faults of the file that only its owner could mend. They are why this study shows a method, and no more.
accept:
  - code: spreadsheet_limit
    subject: inputs.policies
    reason: the published file is cut at a spreadsheet's last row, and the rest is not available
    up_to: {records: 1048575}
  - code: heaped_dates
    subject: inputs.policies
    reason: many entries and exits are on a few days, and the true dates are not known
    up_to: {effect: 0.07}

# Recorded mortality falls after 55 in this file, and the build warns of it. This is no table to price on.
graduations:
  smooth: {method: whittaker, ages: [25, 70]}

tables:
  best_estimate: {base: smooth}

actual_expected:
  tables: [dav2008t]

annuities:
  to_age_65: {tables: [best_estimate], interest: 0.02, ages: [45], term: 20}
