"""Large chains as arrays: the long run and first passages in floats, with a proof of their accuracy."""
