"""The daemon: its schedule, threads and logs."""
