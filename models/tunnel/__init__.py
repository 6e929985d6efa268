"""The formulas of the CETU guide to road tunnels, and our open model of a tunnel's risk."""
