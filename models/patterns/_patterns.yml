models:
  - name: int_mortality__patterns
    description: The findings, figures and suspects from holding the book's deaths against its own smooth mortality.

  - name: int_mortality__suspects
    description: The conditions that pick the suspect records. A row has one of them, and the others are null.
    columns:
      - {name: code, data_type: string}
      - {name: born_from, data_type: date}
      - {name: born_to, data_type: date}
      - {name: alive_from_age, data_type: integer}
      - {name: entry_age, data_type: integer}
      - {name: entry_year, data_type: integer}
      - {name: segment, data_type: string}
      - {name: segment_value, data_type: string}

  - name: mortality__death_patterns
    description: >
      The deaths of each part of the book, beside those that a smooth baseline of the book's own mortality expects.
      A part that one check finds suspect is left out of the later dimensions. Empty for a book with under 10 deaths.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - name: dimension
        data_type: string
        description: >
          How the book is split: birth_year, entry_age (only where ages are capped), segment, source_file, age, entry_year,
          calendar_year or month. Under amounts stand the amounts of the dead, by calendar year.
      - {name: segment, data_type: string, description: The name of the segment column; null for other dimensions.}
      - {name: part, data_type: string, description: "The year, age, month, file or value of the segment."}
      - {name: position, data_type: integer, description: "The part's place in the order of its dimension, from 1."}
      - {name: actual, data_type: double, description: "The deaths, or their amounts."}
      - {name: baseline, data_type: double, description: What the baseline expects.}
      - {name: is_suspect, data_type: boolean, description: Whether the part departs from the baseline by more than chance and nature explain.}

  - name: mortality__suspect_records
    description: The contracts behind each finding on the pattern of the deaths. They count in the study until you leave them out.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: code, data_type: string, description: The finding's code.}
      - {name: record_id, data_type: string, description: "The policy number, or else the row's number."}
      - {name: record_number, data_type: bigint, description: "The contract's place among the data rows, from 1."}
