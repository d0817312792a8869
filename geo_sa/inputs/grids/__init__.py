"""The axes and windows of rasters."""
