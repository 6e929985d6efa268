"""The public functions. They check the options, read the files, and call a study."""
