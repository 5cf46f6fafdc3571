"""What an office prints beside its estimates: crossed tables, the workings, and the quality of the matching."""
