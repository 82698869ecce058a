"""The search for the largest or smallest POM: proven matchings from one side, bounds from the other."""
