"""Options, configuration, reports and exit codes."""
