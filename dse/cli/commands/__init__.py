"""One module a command, each with a `command`. Heavy imports go inside it, so that `dse --help` stays instant."""
