"""The study file, the tables it names, and their checks. Gives a clean `Study`."""
