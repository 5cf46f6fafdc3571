"""What a table rests on: the model alone, the model with each domain's own residuals, or a blend of the two."""
