"""The series that the demos use."""
