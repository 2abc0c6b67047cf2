"""Running the mission: commands, parameters, the schedule, deployment and power."""
