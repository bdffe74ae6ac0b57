"""Searches on a bipartite state, or a Choi state: for protocols that distil it, and for separable states."""
