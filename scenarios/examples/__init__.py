"""The bundled examples: one synthetic town, with a study for each service pattern."""

from scenarios.examples.studies import EXAMPLES, write_example

__all__ = ["EXAMPLES", "write_example"]
