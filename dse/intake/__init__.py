"""From tables to a `Study`: guessing what they are, shaping, checking and building."""
