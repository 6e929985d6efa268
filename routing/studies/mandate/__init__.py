"""Which roads to close, so that carriers who choose for themselves cause the least risk.

`study` is the way in, and returns the `record`. It puts the shipments on a graph (`fleet`), asks `design` for each
group's closures, and checks them (`verification`). `design` runs the searches, which know only `carriers`.
"""
