"""What the jobs that are not yet scheduled take and cost at least, which the bounds and the searches share."""
