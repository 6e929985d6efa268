"""What is legal: bans, limits, turn restrictions and switches, for one vehicle with one load."""
