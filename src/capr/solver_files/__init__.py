"""Questions as LP, MPS and CNF files, for other solvers."""
