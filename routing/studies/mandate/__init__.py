"""Which roads to close, so that carriers who choose for themselves cause the least risk."""
