"""When does the last operation end? Turns durations into ticks; see `ticks.with_schedules`."""
