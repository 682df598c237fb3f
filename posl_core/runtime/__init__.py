"""Places solvers, carries their messages, and stops the job."""
