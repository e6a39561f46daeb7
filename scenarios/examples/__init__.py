"""The bundled examples: one synthetic town, with a study for each pattern and one with vans."""

from scenarios.examples.studies import EXAMPLES, write_example

__all__ = ["EXAMPLES", "write_example"]
