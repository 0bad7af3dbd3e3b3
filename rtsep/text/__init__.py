"""Numbers, directions, times and names, as people type them (`typed`) and as they read them (`wording`)."""
