"""A small integer linear program, and the solvers that solve it. Nothing here knows of courses."""
