"""The CETU study of a road tunnel: its itineraries, the goods that use it, and the comparison of its categories.

On a network, `find` and `choose` give the tunnel, and `draw_up` fills a `TunnelStudy` with its itineraries. `goods`
supplies the dangerous goods. `run` works out any study, from a network or from a file, and returns its `findings`.
"""
