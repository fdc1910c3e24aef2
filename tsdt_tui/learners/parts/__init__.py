"""What the learners are made of: the table, the trace, the journal and the rest."""
