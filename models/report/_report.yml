models:
  - name: int_mortality__report
    description: Writes report.html beside the database. Its one row says which build reached its end.
