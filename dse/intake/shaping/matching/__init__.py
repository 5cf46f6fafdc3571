"""What the matching step gives, made into samples or two lists."""
