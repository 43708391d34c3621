"""A model, designs and times to probabilities."""
