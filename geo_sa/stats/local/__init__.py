"""Where is the pattern? One number for each site."""
