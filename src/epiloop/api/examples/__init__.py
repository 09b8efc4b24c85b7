"""`examples`: the bundled scenarios, each with its figure."""

from epiloop.api.examples.catalogue import Example, Written, example, examples

__all__ = ["Example", "Written", "example", "examples"]
