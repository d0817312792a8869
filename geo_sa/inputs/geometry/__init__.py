"""Where the rows are: locations, centroids, outlines, the sphere and lattices."""
