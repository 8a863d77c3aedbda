"""A beam search for a plan that meets tight deadlines on several machines."""
