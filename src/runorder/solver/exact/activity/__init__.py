"""An exact method for the weight activity with weighted completion time."""
