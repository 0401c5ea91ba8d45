"""The design matrix: which columns a row has, and the rows of one history."""
