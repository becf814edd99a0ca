"""The options that several subcommands share."""
