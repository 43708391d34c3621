"""The public functions. The command line is a thin shell over them."""
