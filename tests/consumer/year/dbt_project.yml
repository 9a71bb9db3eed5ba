# An insurer that approves its table each year. tests/python/packaging/test_year.py lives that year in this project,
# with the profile of the folder above, and writes each simulated extract to seeds/extract.csv.
name: insurer
profile: insurer

flags:
  send_anonymous_usage_stats: false

vars:
  mortality_study:
    name: annuitants
    inputs:
      experience: {ref: extract}
      portfolio: {ref: members}
    graduations:
      smooth: {method: gompertz, ages: [60, 99], basis: lives, improvement: none}
    tables:
      best_estimate: {base: smooth, steps: [{close: {age: 100}}]}
      prudent: {base: best_estimate, steps: [{scale: {factor: 0.9}}]}
    approvals: {tables: [best_estimate]}
    actual_expected: {tables: [best_estimate, best_estimate@1]}
    annuities:
      quotes: {tables: [best_estimate], interest: 0.03, ages: [70], sexes: [M]}
    valuations:
      booked: {date: 2025-01-01, tables: [best_estimate, best_estimate@draft, best_estimate@1], interest: 0.03}
      last_year: {date: 2024-01-01, tables: [best_estimate], interest: 0.03, uncertainty: false}
