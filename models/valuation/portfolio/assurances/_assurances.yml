models:
  - name: int_mortality__assurance_policies
    description: The policies of both extracts, with their birth dates and the days of their ends.

  - name: int_mortality__assurance_counts
    description: How many policies there are, how many repeat the number of another, and how many have ended.

  - name: int_mortality__assurance_points
    description: "Each policy at each valuation date, with its cell and the first rule that it breaks."

  - name: int_mortality__assurance_cells
    description: "The cells of the whole book, of a sample of its people, and of the books between two valuations."

  - name: int_mortality__assurance_factors
    description: "For each cell and table, the value of 1 of sum assured, of 1 of premium and of a policy's expenses."

  - name: int_mortality__valued_assurances
    description: Each policy with its reserve on each table.
