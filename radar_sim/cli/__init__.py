"""The `radar-sim` command. Each subcommand is a module that imports its heavy libraries only when run."""

from importlib import import_module

from validation.cli import console

COMMANDS = ("case-study", "init", "run", "replay", "fit", "compare", "power")


def main() -> None:
    """Run the command line."""
    app = console.new_app("Simulate a radar tracking a satellite.")
    for name in COMMANDS:
        app.command(name)(import_module(f"{__name__}.{name.replace('-', '_')}").command)
    console.run(app)
