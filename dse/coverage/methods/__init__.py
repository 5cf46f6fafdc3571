"""One file a method. Every `Method` with a name that is defined here is found by `dse.coverage.registry`."""
