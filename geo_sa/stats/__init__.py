"""One module for each statistic, in a folder for the question that it answers."""
