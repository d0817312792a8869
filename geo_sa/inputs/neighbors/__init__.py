"""Who is whose neighbor: weights that we build, and libpysal's."""
