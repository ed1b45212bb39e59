"""Points and lines from a GIS. The libraries of the extra `gis` load only where a file needs them."""
