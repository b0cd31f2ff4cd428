"""One module for each kind of array. Each unwraps going in, and wraps coming out."""
