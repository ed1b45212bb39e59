__version__ = "0.5.0"

FORMAT_VERSION = 1  # of a result saved as JSON
