"""The population methods exactly as their papers configure them, without our improvements."""
