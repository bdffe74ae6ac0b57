"""Plain programs in floats: their standard form, and an interior-point method for sparse data.

The method is our own, since a proof needs both points strictly inside the cones. These are seconds on one core
for files of SDPLIB, at a relative gap of 5e-7 (SCS: tolerances of 1e-7):

    file       ours   Clarabel 0.11   SCS 3.2
    truss2     0.06   0.01            6.5
    control2   0.10   0.09            over 8
    arch0      0.9    over 8          over 8
    mcp250-1   1.4    0.3 to 0.5      over 8
    theta2     0.4    over 8          0.6

Clarabel is quicker on tiny blocks, and on some that split into small cliques. But on none of the three files that
it solved did the verifier accept both of its points, also with tighter tolerances.
"""
