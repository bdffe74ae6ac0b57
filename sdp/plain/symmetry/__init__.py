"""The symmetry of a plain program, found from its data in floats. None of it is trusted."""
