"""The public functions: each checks its arguments and picks the method for an instance."""
