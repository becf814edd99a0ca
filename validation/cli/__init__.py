"""The `radar-validate` command. Each subcommand imports its heavy libraries only when it runs."""

from importlib import import_module

from validation.cli import console

COMMANDS = ("score", "metrics", "report", "campaign", "plan", "study")


def main() -> None:
    """Run the command line."""
    app = console.new_app("Judge a simulation against what the real system did.")
    for name in COMMANDS:
        app.command(name)(import_module(f"{__name__}.{name.replace('-', '_')}").command)
    console.run(app)
