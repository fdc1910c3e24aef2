"""Drawing a run's values with its trace: on a board, as a graph, or as a table."""
