"""The public functions of the Swiss screening: `screen`, `event_trees`, `groundwater` and `trend`."""
