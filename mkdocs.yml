# The manual as a site. `mkdocs build` writes it to site/, and `mkdocs serve` shows it with its search.
site_name: mortality
strict: true
use_directory_urls: false
hooks: [tools/manual/site_hooks.py]
watch: [README.md, CHANGELOG.md]

theme:
  name: material
  font: false  # The theme would fetch its fonts from the network.
  features: [navigation.tabs, navigation.footer, content.code.copy, search.highlight]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # These are the anchors that GitHub makes, so a link works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

# With `strict`, each of these warnings fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: README.md
  - Tutorial: docs/tutorial.md
  - Tasks:
      - docs/tasks/small-scheme.md
      - docs/tasks/pension-valuation.md
      - docs/tasks/term-tariff.md
      - docs/tasks/own-table.md
      - docs/tasks/pandemic.md
      - docs/tasks/next-year.md
      - docs/tasks/yearly-approval.md
      - docs/tasks/dbt-project.md
      - docs/tasks/sql-only.md
      - docs/tasks/production.md
      - docs/library.md
      - examples/README.md
  - Methods:
      - Data:
          - docs/methods/exposure.md
          - docs/methods/people.md
          - docs/methods/controls.md
          - docs/methods/patterns.md
          - docs/methods/crude-rates.md
          - docs/methods/decrements.md
      - Tables:
          - docs/methods/graduation.md
          - docs/methods/rating.md
          - docs/methods/table-steps.md
          - docs/methods/effects.md
      - Trends:
          - docs/methods/projection.md
          - docs/methods/trend-models.md
          - docs/methods/official-models.md
      - Values:
          - docs/methods/valuation.md
          - docs/methods/pensions.md
          - docs/methods/assurances.md
          - docs/methods/reserve-ranges.md
          - docs/methods/credit-life.md
          - docs/methods/longevity.md
      - Validation:
          - docs/validation/README.md
          - docs/validation/reading.md
          - docs/validation/records.md
          - docs/validation/matching.md
          - docs/validation/exposure.md
          - docs/validation/patterns.md
          - docs/validation/graduation.md
          - docs/validation/rating.md
          - docs/validation/standard-tables.md
          - docs/validation/table-steps.md
          - docs/validation/recovery.md
          - docs/validation/projection.md
          - docs/validation/trend-models.md
          - docs/validation/official-models.md
          - docs/validation/valuation.md
          - docs/validation/assurances.md
          - docs/validation/credit-life.md
          - docs/validation/longevity.md
          - docs/performance.md
  - Reference:
      - docs/commands.md
      - docs/findings.md
      - Your data:
          - docs/init.md
          - docs/input-files.md
          - docs/records.md
          - docs/grouped-data.md
          - docs/remedies.md
          - docs/standard-tables.md
      - Results:
          - docs/report.md
          - docs/results.md
          - docs/versions.md
          - docs/approvals.md
          - docs/builds.md
          - docs/warehouses.md
      - Study keys:
          - docs/study/README.md
          - docs/study/inputs.md
          - docs/study/experience.md
          - docs/study/graduations.md
          - docs/study/projections.md
          - docs/study/tables.md
          - docs/study/valuation.md
      - Columns:
          - docs/columns/README.md
          - docs/columns/records.md
          - docs/columns/experience.md
          - docs/columns/graduation.md
          - docs/columns/rating.md
          - docs/columns/projection.md
          - docs/columns/tables.md
          - docs/columns/valuation.md
      - docs/architecture.md
      - CHANGELOG.md
