"""Choose among the ways in which one table can be read, such as rows that may be finds or visits.

A choice is settled by clues in the file, or makes no difference to where the litter lies, or is put to the
user. Start with `consequence`, which measures that difference. `amounts`, `kinds` and `efforts` each settle
one choice.
"""
