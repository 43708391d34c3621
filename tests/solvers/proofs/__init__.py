"""Random small problems, and every claim about them checked against trying all designs."""
