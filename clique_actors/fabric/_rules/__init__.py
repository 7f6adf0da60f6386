"""What decides a run: the model, a protocol's declaration, the seeds and the setup."""
