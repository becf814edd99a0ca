"""The `radar-sim` command. Each subcommand is a module that imports its heavy libraries only when run."""

from validation.commands import console

COMMANDS = ("case-study", "init", "run", "replay", "fit", "compare", "power")


def main() -> None:
    """Run the command line."""
    console.run("Simulate a radar tracking a satellite, a ballistic body or an aircraft.", __name__, COMMANDS)
