"""Shows a study's record as text, as a picture, as a report or as a file. A view computes no risk."""
