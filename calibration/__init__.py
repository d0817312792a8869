"""How often each test of geo_sa finds a pattern where there is none, and where there is one."""
