"""What a primal and a dual point prove about a reduced program."""
