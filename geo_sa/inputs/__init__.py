"""The one gateway: values, locations and weights become checked plain arrays."""
