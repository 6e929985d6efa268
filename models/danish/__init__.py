"""The formulas of Jørgensen and Grevy, from traffic to accidents and from accidents to deaths."""
