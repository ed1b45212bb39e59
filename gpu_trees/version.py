__version__ = "0.4.0"

FORMAT_VERSION = 1  # of a result saved as JSON
