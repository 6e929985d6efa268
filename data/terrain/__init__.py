"""The height of the ground, and from it that of the roads."""
