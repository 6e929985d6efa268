"""Which roads to close, so that carriers who choose for themselves cause the least risk.

`study` is the way in, and returns the `record`. It puts the shipments on a graph (`fleet`), and asks for each group's
`proposal`: the `search` finds the least risk, and `signs` keeps the closures that pay and meet the `conditions`. The
`verification` checks them, and `advice` says whether they gain enough.
"""
