models:
  - name: int_mortality__catalogue
    description: The catalogue of standard tables, from the file that ships with the library.

  - name: mortality__table_catalogue
    description: >
      The built-in tables and the SOA's collection. A file that holds several tables has a row for each of them.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: soa_id, data_type: integer, description: "What to give as `soa`; null for a built-in table."}
      - {name: part, data_type: integer, description: "What to give as `part`, where the file holds several tables."}
      - {name: name, data_type: string, description: "The collection's title, or the name of a built-in table."}
      - {name: description, data_type: string, description: The collection's description.}
      - {name: country, data_type: string, description: The country in English.}
      - {name: content_type, data_type: string, description: "How the collection files it, such as Annuitant Mortality."}
      - {name: sex, data_type: string, description: "M, F or U as the titles say; null if they name none, or several."}
      - {name: age_basis, data_type: string, description: "nearest, last, next or exact, where the file says."}
      - {name: layout, data_type: string, description: "aggregate, select or generational for a table; scale or scale_by_year for an improvement scale; null if refused."}
      - {name: first_age, data_type: integer, description: The lowest attained age with a rate.}
      - {name: last_age, data_type: integer, description: The highest attained age with a rate.}
      - {name: is_closed, data_type: boolean, description: "Whether the last ultimate rate is 1, as an annuity for life needs; null for a scale."}
      - {name: refusal, data_type: string, description: "Why the file is not read; null if it is."}
