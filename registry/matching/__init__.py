"""From a pool to a checked run: the table of mechanisms, the subgraphs and the checker."""
