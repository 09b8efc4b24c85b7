"""What the explorer asks of the library."""
