"""Plain programs, which come with no symmetry stated: finding it, solving, and making both points exact."""
