"""The false positive rate (type I error) and the power of each test of geo_sa."""
