"""Files in, plain data out. Readers know nothing of models."""
