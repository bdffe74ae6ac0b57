"""What the commands show: their progress, their warnings and their results."""
