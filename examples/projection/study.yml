# Which projection to believe for West Germany? Five models are fitted up to 2008, and a backtest refits them on the
# data up to 1990 and scores them on what followed, as the ifa slides "Coherent Projections of Mortality
# Improvements" (2014) do.
#
# The data is the Human Mortality Database's (mortality.org, CC BY 4.0) and is not shipped. Save it beside this study
# as hmd.csv, with the columns population, sex, year, age, deaths and exposure. The database's own files work too:
#   file: [hmd/*/Deaths_1x1.txt, hmd/*/Exposures_1x1.txt]
# with one folder for each population, named by its code.
name: german_projections

inputs:
  population: {file: hmd.csv}

projections:
  # Age and cohort terms from Germany's past; the pace from the life expectancy of nine countries together.
  coherent:
    <<: &germany {population: DEUTW, ages: [0, 100], years: [1956, 2008]}
    model: coherent_apc
    reference: [DEUTW, CHE, DNK, ESP, FRATNP, GBRTENW, ITA, NLD, SWE]

  # The slides' two rivals. With these forecasts, which are not the defaults, they are not to be believed: see `accept`.
  renshaw_haberman: {<<: *germany, model: renshaw_haberman, forecast: plain, paths: 200}
  p_spline: {<<: *germany, model: p_spline, forecast: penalty}

  # Recent improvement, converging to its long-term mean. Set `long_term_rate` to state your own.
  cmi_style: {<<: *germany, model: cmi_style}

  # The method of DAV 2004 R, which starts after the influenza of 1970 and runs out above age 89. The loading for
  # insured lives is off, since the backtest scores against the population.
  dav:
    model: dav_trend
    population: DEUTW
    ages: [0, 89]
    years: [1972, 2008]
    insured_loading: 0
    smoothing_weights: sum_one

# See mortality__backtest_scores. The ages scored are those that all five share, 0 to 89.
backtests:
  from_1990: {cutoff_year: 1990, last_year: 2008}

# A projection is a table itself, and its improvement can also be laid on any base table.
tables:
  annuitants:
    base: {dav2004r: {order: second, trend: false}}
    steps: [{improve: {projection: coherent}}]

annuities:
  from_65:
    tables: [coherent, renshaw_haberman, p_spline, cmi_style, dav, annuitants]
    year: 2008
    interest: 0.0175
    ages: [45, 65]
    start_age: 65

# The two rivals are valued only to show how far off they are. Do not set a reserve on them.
accept:
  - {code: offsetting_trends, reason: &rival "a rival of the slides, shown for comparison", up_to: {effect: 0.04}}
  - {code: trend_breaks, reason: *rival, up_to: {effect: 0.2}}
  - {code: runaway_worsening, reason: *rival, up_to: {effect: 0.6}}
  - {code: sexes_cross, subject: projections.p_spline, reason: *rival, up_to: {effect: 0.01}}
