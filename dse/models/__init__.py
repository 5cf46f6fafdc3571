"""When the assumptions fail: dependent lists, whole households missed, and frames that list something else."""
