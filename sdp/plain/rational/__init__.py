"""Plain programs and their points in exact arithmetic."""
