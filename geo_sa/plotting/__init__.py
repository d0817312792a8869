"""Draws results. Imported only when something is drawn."""
