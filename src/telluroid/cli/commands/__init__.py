"""One module per subcommand, named after it, each defining `command`."""
