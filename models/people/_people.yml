models:
  - name: int_mortality__overrides
    description: Each policy number of matching.same and matching.different, with the list that it stands in.

  - name: int_mortality__named_records
    description: The contracts that matching looks at, with each name in the forms that are compared. Holds names.

  - name: int_mortality__name_pairs
    description: The pairs within a block whose surnames may agree, with how each name agrees.

  - name: int_mortality__record_links
    description: What joins or parts two spellings. The lower its tier, the surer a link; without a tier it is none.

  - name: int_mortality__people
    description: The person of each contract that has one in common with another contract.

  - name: mortality__person_matches
    description: >
      The pairs of contracts that matching joined, and those that it came close to joining, for review.
      Of contracts that are written alike, the first stands for the rest in other pairs. It holds no names.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: record_id, data_type: string, description: "The later contract's policy number, or else its row's number."}
      - {name: other_record_id, data_type: string, description: The same for the earlier contract.}
      - {name: is_same_person, data_type: boolean, description: Whether the two count as one life.}
      - name: reason
        data_type: string
        description: >
          Joined by names, policy_number or override; or kept apart as possible_twins, sex_differs,
          too_little_evidence, ambiguous or override.
      - name: first_name_agreement
        data_type: string
        description: >
          identical, spelling, sound, cut_off, part, initial, typing_error, swapped, similar, different or missing;
          null where the surnames have nothing in common.
      - name: surname_agreement
        data_type: string
        description: >
          identical, spelling, sound, cut_off, part, typing_error, swapped or missing;
          null where they have nothing in common.
      - {name: person_number, data_type: bigint, description: "The number of the person's first row; null for a pair kept apart."}
      - {name: record_number, data_type: bigint, description: "The later contract's place among the data rows, from 1."}
      - {name: other_record_number, data_type: bigint, description: The same for the earlier contract.}

  - name: int_mortality__override_failures
    description: The overrides that name no contract or cannot be obeyed.

  - name: int_mortality__matching_warnings
    description: What matching could not settle.
