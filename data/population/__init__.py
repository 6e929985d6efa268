"""Where people live: census grids, the estimate from the map, and the zone of each link."""
