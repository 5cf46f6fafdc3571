"""Speed and memory, each line beside its peer: make bench."""
