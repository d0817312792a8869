"""Is the pattern changing?"""
