"""A network of roads and railways as tables, and its saved file."""
