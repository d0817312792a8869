"""esda's names, modules and results, and the pickles of earlier releases."""
