"""The derivatives of ``eig3x3u.jax`` and ``eig3x3u.torch``, written once for both.

A kernel never sees a value that is being differentiated. Instead each function has a *jet*: its
Taylor polynomial of degree two in a change of the matrix. That change is zero, but it carries the
library's derivatives, so the library can differentiate the jet in any mode. The result is the
kernel's value with the jet's derivatives. A last term makes a jet's third derivative NaN.
"""
