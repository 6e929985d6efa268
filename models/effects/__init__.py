"""The physical effects of a release: fires, blast and gas clouds, and whom they kill."""
