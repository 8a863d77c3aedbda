"""From files, uploads and data frames to sheets of cells."""
