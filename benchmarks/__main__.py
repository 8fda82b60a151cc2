"""`python -m benchmarks [MODULE ...]`: runs each module's `run(bench)`."""

import sys
from importlib import import_module

import click

from benchmarks.harness import Bench
from railplan.problems import KINDS


@click.command()
@click.argument("modules", nargs=-1)
@click.option("--public", type=click.Path(exists=True), help="A folder of public instances.")
def main(modules, public):
    bench = Bench(public)
    for name in modules or KINDS:
        import_module(f"benchmarks.{name}").run(bench)
    sys.exit(bool(bench.missed))


main()
