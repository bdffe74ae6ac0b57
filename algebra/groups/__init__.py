"""Groups as users give them: permutations, the symmetry of a graph, and matrices that keep another form."""
