"""The study file: its sections, defaults and TOML."""
