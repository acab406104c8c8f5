"""The command line. Each command is a thin shell over one public function."""

import click

from gpuants import __version__


@click.group()
@click.version_option(__version__)
def main() -> None:
    """Fit new bookings into a hotel's room plan with the fewest moves, and prove it."""
