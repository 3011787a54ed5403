"""The parts of the reader of MET's .stat files."""
