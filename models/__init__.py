"""Pure functions on arrays. Sees no graph and no user's file."""
