"""Annealing on a list of all jobs, which the timetable takes in turn. It is the search for routes and resources."""
