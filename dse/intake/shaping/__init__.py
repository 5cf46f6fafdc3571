"""From the shapes that offices keep to tidy tables."""
