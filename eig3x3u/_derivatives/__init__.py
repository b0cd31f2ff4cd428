"""The functions of ``eig3x3u.jax`` and ``eig3x3u.torch`` and their derivatives, written once.

Each function is a `rule.Rule`: its value, its tangent and its gradient, in terms of other rules.
`derivative.Derivative` gets every higher order by having the library differentiate those.
`library.Library` is all that they need of JAX or PyTorch. docs/architecture.md has the design.
"""
