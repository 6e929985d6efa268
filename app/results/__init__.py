"""The objects that the public functions return. Each holds a study's record, and calls the views."""
