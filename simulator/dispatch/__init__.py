"""Running a timetable: bookings, promises, drivers and rescues."""
