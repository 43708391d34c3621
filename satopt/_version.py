__version__ = "0.2.0"
FORMAT_VERSION = 1  # of studies, and of every file that satopt writes
