"""An exact method for maximum lateness with releases and changeovers."""
