"""The public functions: each has an `Operation`, a signature and a docstring."""
