"""Numeric routines that both the solvers and exported modules run.

An exported module carries their source. So each imports only the standard library, numpy, scipy where it
must, and other kernels, and no two define the same top-level name.

It carries only the definitions that its functions lead to. An `if` with the comment `# only for X` is left out of a
module that has no X, and what it calls goes with it. `Python.features` says what a module has.
"""
