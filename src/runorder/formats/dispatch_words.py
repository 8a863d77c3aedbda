"""Words that the writer and the reader of a dispatch list agree on."""

# How lists and charts name each kind of step.
STEP_NAMES = {
    "job": "Job",
    "setup": "Setup",
    "cleaning": "Cleaning",
    "weight_activity": "Weight activity",
    "teardown": "Tear-down",
}
# How a dispatch list spells an `Outset`: its row's Step, a Remark, and the workbook's sheet for the ids.
OUTSET_STEP, ACTIVITY_DONE, LEFT_OUT_SHEET = "Earlier work", "The weight activity is done", "Left out"
ENTRIES_SHEET, UNUSED_SHEET = "Entered", "Not used"
# The columns with a step's `not_before`: as a hold against earliness, and as a delay for a resource.
HOLD_COLUMN, DELAY_COLUMN = "Held until", "Not before"
ROUNDING_COLUMN = "Microseconds"  # of those dates, before they were rounded to the nearest second
SKIPPED_STEP = "Skipped"  # the Step of a job that the plan leaves out
# A CSV list has no further sheets, so what the next re-plan needs is in rows with this Step. Its data is in a column.
REMEMBERED_STEP, DATA_COLUMN = "Remembered", "Data"
BATCH_TITLE = "Run order: "  # before the machine's name, above its list in a batch's workbook
