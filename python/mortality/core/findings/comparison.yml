classes_on_one_table:
  severity: note
  means: A total of actual over expected holds several classes, such as smokers and non-smokers, against one table.
  do: Nothing, if the table is meant for all of them. Otherwise give each class its table under `table_sets`.
class_not_found:
  severity: by_effect
  means: A table set lists a value that no life has, while other lives take its table `otherwise`.
  do: Spell the value as the data does, or take it out of the set.
