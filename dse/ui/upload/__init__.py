"""From uploaded files to a study, with no TOML to write."""
