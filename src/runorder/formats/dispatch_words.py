"""Words that the writer and the reader of a dispatch list agree on, beside those that a re-plan needs."""

SKIPPED_STEP = "Skipped"  # the Step of a job that the plan leaves out
