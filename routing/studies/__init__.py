"""Studies that rest on many routes: trade-offs, robustness, depots, mandates, screenings and tunnels."""
