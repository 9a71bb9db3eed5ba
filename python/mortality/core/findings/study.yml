unused_accept:
  severity: note
  means: An entry of `accept` matches no finding of this build.
  do: Correct its code or subject, or remove it.
