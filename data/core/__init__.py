"""What every other package uses: errors, files, arrays, geometry, units, opening hours and the parameters."""
