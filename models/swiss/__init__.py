"""The formulas of the Swiss screening of railways."""
