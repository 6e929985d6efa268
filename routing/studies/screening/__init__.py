"""The Swiss screening of a railway, in elements of 100 m."""
