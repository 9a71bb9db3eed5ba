implausible_rates:
  severity: decide
  means: A table's death rates lie far below or above any seen in people.
  do: Check the unit of the rates, or of the deaths and exposure behind them.
implausible_improvement:
  severity: decide
  means: A table's death rates change faster, for thirty years, than any population's have.
  do: Check the unit of the improvement.
implausible_deaths:
  severity: decide
  means: There are far fewer or more deaths than people have in so much exposure.
  do: Check the units of deaths and exposure, and that neither the dead nor the living are missing.
rate_in_per_cent:
  severity: decide
  means: A rate of interest, increase or inflation lies above 12% or below -5% a year, as if typed in per cent.
  do: Write 0.0025 for 0.25%. If the rate is meant, accept the finding.
young_pensioners:
  severity: decide
  means: Lives under 50 are valued as in payment, and hold more of the reserve than widows and orphans usually do.
  do: Give the age or date at which their payment starts.
few_young_pensioners:
  severity: note
  means: A few lives under 50 are valued as in payment, as widows, orphans and disabled members are.
  do: Nothing, or give the age or date at which their payment starts.
