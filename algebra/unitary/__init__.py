"""The operators that commute with U on some systems and with its conjugate on others, in any dimension."""
