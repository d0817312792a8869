"""Is there a pattern? One number for the whole map."""
