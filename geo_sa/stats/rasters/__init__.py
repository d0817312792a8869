"""The statistics of rasters, with a window of cells in place of a list of links."""
