"""The public functions: for each a record, a signature and a docstring."""
