"""The `radar-validate` command. Each subcommand imports its heavy libraries only when it runs."""

from validation.commands import console

COMMANDS = ("score", "inspect", "import", "metrics", "report", "diff", "campaign", "plan", "study", "sample")


def main() -> None:
    """Run the command line."""
    console.run("Judge a simulation against what the real system did.", __name__, COMMANDS)
