"""One module per statistic: its formula and its result class."""
