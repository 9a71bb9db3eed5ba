unused_accept:
  severity: note
  means: An entry of `accept` matches no finding of this build.
  do: Correct its code or subject, or remove it.
version_has_open_decisions:
  severity: decide
  means: A pinned version, or one in force, was published with decisions that are still open.
  do: Use another version, or accept it with a reason.
version_at_base_level:
  severity: decide
  means: A valuation takes an earlier version of a table that rests on a factor model. A version holds the base levels alone.
  do: Publish and value a table for each level, or set `own_levels` to false.
