"""From the files and tables of one site or many to the inputs of each."""
